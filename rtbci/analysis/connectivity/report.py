"""The connectivity report: its words, its tables and its files."""

import math
from collections.abc import Iterator
from functools import partial

from rtbci.analysis.clusters import ALPHA, too_few
from rtbci.analysis.connectivity import figures, method
from rtbci.analysis.connectivity.results import Laterality, Link, Network, cohort_network
from rtbci.analysis.figures import draw
from rtbci.analysis.parallel import Cohort
from rtbci.analysis.report import (
    Picture,
    Report,
    Section,
    Sheet,
    Table,
    format_number,
    format_p,
    who,
)
from rtbci.analysis.series import Series
from rtbci.recordings.cues.labels import SIDES

_TESTS = [(band, hand) for band in method.BANDS_HZ for hand in SIDES]
_MOST_NAMED = 6  # links in one line of the summary
_MOST_PLOTTED = 12
_TERMS = (
    "A link is a pair of electrodes. Its coupling is how much more often than by chance the "
    "strength of a rhythm returns to an earlier pattern at both at once: the recurrence-based "
    "measure of dependence, RMD. A rise of 0.1 bits makes that 7% more often. Changes are from the "
    "rest before the cue."
)
_CAUTION = (
    "These are links between electrodes, not between brain areas. Neighbouring electrodes share "
    "sources and a reference, so a link can change merely because a local rhythm faded."
)
_METHOD = (
    "After Pitsik and Frolov (2020), Proc. SPIE 11459, 1145908. Each channel's mu (8-13 Hz) and "
    "beta (15-30 Hz) amplitude comes from Morlet wavelets. It is divided by its mean course over "
    "that hand's trials, so that two rhythms which fade at the same cue do not seem linked. A "
    f"state is {method.EMBEDDING_DIMENSIONS} amplitudes, {method.EMBEDDING_DELAY_S:g} s apart. In "
    f"centred windows of {method.WINDOW_S:g} s, it recurs with the nearest "
    f"{method.NEIGHBOUR_SHARE:.0%} of the states more than {method.THEILER_S:g} s away.",
    "RMD is log2 of how much more often two channels recur together than independent ones would, "
    f"averaged over lags of up to {method.LONGEST_LAG_S:g} s either way. Its value in the "
    f"{method.BASELINE_S:g} s before the cue is subtracted. The paper does not give its wavelet, "
    "states, window or lags, so these are rtbci's.",
    "Each band and hand has one two-sided cluster permutation test. Its p allows for all the links "
    "and for all times from the cue to its end, but not for the other three tests.",
)


def connectivity_report(cohort: Cohort[Network], seed: int) -> Report:
    people = cohort.results
    network = cohort_network(list(people.values()), seed)
    unit = "people" if len(people) > 1 else "trials"
    courses, profiles = zip(*network.measured.bands.values(), strict=True)
    sheets = {
        "links": Sheet(Link._fields, [link._asdict() for link in network.links]),
        "courses": _means(courses, "time_s"),
        "lags": _means(profiles, "lag_s"),
    }
    if len(people) > 1:
        rows = [{"person": n} | link._asdict() for n, own in people.items() for link in own.links]
        sheets["people"] = Sheet(("person", *Link._fields), rows)
    return Report(
        title=f"Connectivity during hand movements: {who(people)}",
        summary=list(_summary(network, unit)),
        sections=[
            _links(network, unit),
            _courses(network, unit),
            *([_people(people)] if len(people) > 1 else []),
            Section("Method", _METHOD),
        ],
        settings=method.SETTINGS,
        results={
            "tested_across": unit,
            "movement_end_s": network.measured.end_s,
            "links": sheets["links"].rows,
            "laterality": [found._asdict() for found in network.lateralities],
            "people": [
                {"person": name, **{f"{hand}_trials": n for hand, n in _counts(own).items()}}
                for name, own in people.items()
            ],
        },
        sheets=sheets,
        notes={name: own.measured.notes for name, own in people.items()},
        failures=cohort.failures,
    )


def _counts(network: Network) -> dict[str, int]:
    return {hand: len(found) for hand, found in network.measured.bands["mu"].course.hands.items()}


def _named(links: list[Link]) -> str:
    """What the links of one band and hand do, in a few words."""
    parts = []
    for change in ("rises", "falls"):
        names = [link.name for link in links if link.change == change]
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        if names:
            parts.append(f"{change} at {', '.join(names[:_MOST_NAMED])}{more}")
    return "; ".join(parts)


def _summary(network: Network, unit: str) -> Iterator[str]:
    counts, n_links = _counts(network), len(network.measured.bands["mu"].course.rows)
    over = "{left} people" if unit == "people" else "{left} left-hand and {right} right-hand trials"
    yield from too_few(min(counts.values()), "people" if unit == "people" else "trials of a hand")
    for band, hand in _TESTS:
        named = _named(network.links_of(band, hand))
        found = f"coupling {named}" if named else "no change found"
        yield f"{band.capitalize()} rhythm, {hand} hand: {found}."
    yield (
        f"Pairs of electrodes tested for a change of coupling with movement: {n_links}, across "
        f"{over.format(**counts)}."
    )


def _links(network: Network, unit: str) -> Section:
    caption = (
        f"The links whose coupling changes during the movement (p < {ALPHA}, corrected), seen from "
        "above. A wider line is a larger change. An arrow points from the electrode that leads, "
        "where a second corrected test shows that one does. After figure 3 of the paper."
    )
    links = Table(
        "The links drawn above. The change is largest when the first electrode leads by the lag. "
        "Without an arrow, that lead may be chance.",
        ["Band", "Hand", "Link", "Change (bits)", "Lag (ms)", "Span (s)", "p"],
        [
            [
                link.band,
                link.hand,
                link.name,
                format_number(link.bits, "+.3f"),
                f"{1000 * link.lag_s:.0f}",
                f"{link.start_s:.1f} to {link.stop_s:.1f}",
                format_p(link.p),
            ]
            for link in network.links
        ],
    )
    picture = draw(partial(figures.paint_heads, network=network), caption, 7.0)
    found: list[Table | Picture] = [links, _found_courses(network, unit)] if network.links else []
    return Section("Links that change", [_TERMS, _CAUTION, picture, *found])


def _found_courses(network: Network, unit: str) -> Picture:
    links = sorted(network.links, key=lambda link: link.p)[:_MOST_PLOTTED]
    some = f", the {len(links)} with the smallest p" if len(links) < len(network.links) else ""
    caption = f"Those links over time{some}. {_key(unit)}"
    height_in = 0.6 + 1.7 * math.ceil(len(links) / figures.LINKS_ACROSS)
    return draw(lambda f: figures.paint_found_links(f, network, links), caption, height_in)


def _key(unit: str) -> str:
    return (
        f"Mean ± standard error over {unit}; thick where the change is significant. Dashes mark "
        "the cue and its end."
    )


def _sides(lateralities: list[Laterality]) -> Table:
    return Table(
        "The mean change of the links within each hemisphere, in bits (uncorrected paired t-test). "
        "The paper found the opposite hemisphere's mu links rising with executed movement and "
        "falling with imagined movement, and beta links rising with both.",
        ["Band", "Hand", "Opposite hemisphere", "Same hemisphere", "p"],
        [
            [band, hand, format_number(opposite, "+.3f"), format_number(same, "+.3f"), format_p(p)]
            for band, hand, opposite, same, p in lateralities
        ],
    )


def _courses(network: Network, unit: str) -> Section:
    rows = network.measured.bands["mu"].course.rows
    pictures = []
    if set(figures.PUBLISHED_LINKS) <= set(rows):
        caption = f"The two links that the paper shows in its figure 2b. {_key(unit)}"
        pictures.append(draw(partial(figures.paint_published_links, network=network), caption, 4.0))
    caption = f"Every link's mean over {unit}. Black lines mark the significant spans."
    height_in = 2.0 + 0.09 * len(rows)
    pictures.append(draw(partial(figures.paint_all_links, network=network), caption, height_in))
    return Section("All links", [*pictures, _sides(network.lateralities)])


def _people(people: dict[str, Network]) -> Section:
    table = Table(
        "Where the coupling changes, tested across each person's own trials.",
        ["Person", "Trials", *(f"{band.capitalize()}, {hand} hand" for band, hand in _TESTS)],
        [
            [
                name,
                str(sum(_counts(own).values())),
                *(_named(own.links_of(*test)) or "none" for test in _TESTS),
            ]
            for name, own in people.items()
        ],
    )
    return Section("Each person", [table])


def _means(bands: tuple[Series, ...], axis: str) -> Sheet:
    """`Series.means`, with its columns renamed for links."""
    columns = ("band", "link", "hand", axis, "mean_bits", "standard_error", "n")
    rows = [dict(zip(columns, row.values(), strict=True)) for band in bands for row in band.means()]
    return Sheet(columns, rows)
