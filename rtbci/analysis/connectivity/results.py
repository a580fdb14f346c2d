"""Which links rise and fall, which way they point, and in which hemisphere they lie."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from rtbci.analysis.clusters import PERMUTATIONS, against_zero
from rtbci.analysis.connectivity import method
from rtbci.analysis.connectivity.measures import Band, MeasuredLinks, measure
from rtbci.analysis.epochs import cued_runs
from rtbci.analysis.series import across_people
from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.labels import SIDES
from rtbci.recordings.cues.runs import Inputs


class Link(NamedTuple):
    """A significant change. `lag_s` is where it is largest, with `source` ahead.

    Only if `directed` has a test shown that the change is larger with `source` ahead than behind.
    """

    band: str
    hand: str
    source: str
    target: str
    change: str  # rises or falls
    bits: float
    lag_s: float
    directed: bool
    start_s: float
    stop_s: float
    statistic: float
    p: float

    @property
    def name(self) -> str:
        return f"{self.source}{' → ' if self.directed else '–'}{self.target}"


class Laterality(NamedTuple):
    """The mean change within the hemisphere opposite the hand and within the other, in bits."""

    band: str
    hand: str
    opposite_bits: float
    same_bits: float
    p: float


class Network(NamedTuple):
    """What was measured in a person or a cohort, and what its tests found."""

    measured: MeasuredLinks
    links: list[Link]
    lateralities: list[Laterality]

    def links_of(self, band: str, hand: str) -> list[Link]:
        """Smallest p first."""
        return [link for link in self.links if (link.band, link.hand) == (band, hand)]


def person_network(person: Person, inputs: Inputs, seed: int) -> Network:
    runs, skipped = cued_runs(person, inputs)
    measured = measure(runs)
    return find_network(measured._replace(notes=skipped + measured.notes), seed)


def cohort_network(people: Sequence[Network], seed: int) -> Network:
    """One person's own network, or else that of the people's means."""
    if len(people) == 1:
        return people[0]
    bands = {}
    for name in method.BANDS_HZ:
        courses, profiles = zip(*(person.measured.bands[name] for person in people), strict=True)
        if not set.intersection(*(set(course.rows) for course in courses)):
            raise RtbciError("These people have no two channels in common. Analyse them apart.")
        bands[name] = Band(across_people(courses), across_people(profiles))
    end_s = float(np.median([person.measured.end_s for person in people]))
    return find_network(MeasuredLinks(bands, end_s, []), seed)


def find_network(measured: MeasuredLinks, seed: int) -> Network:
    tests = [(band, hand, measured.end_s) for band in measured.bands.values() for hand in SIDES]
    return Network(
        measured,
        [link for test in tests for link in changed_links(*test, seed)],
        [found for test in tests if (found := _laterality(*test))],
    )


def changed_links(
    band: Band, hand: str, end_s: float, seed: int, permutations: int = PERMUTATIONS
) -> Iterator[Link]:
    """Each link's strongest rise and strongest fall during the movement, if significant."""
    moving = band.course.during(0, end_s)
    course, profile = band.course.hands[hand][..., moving], band.profile.hands[hand]
    ahead = method.LAGS_S > 0
    lead = (profile[..., ahead] - profile[..., ahead[::-1]]).mean(axis=2, keepdims=True)
    leads = {
        cluster.rows[0]: np.sign(cluster.statistic)
        for cluster in against_zero(lead, seed=seed, permutations=permutations)
        if cluster.significant
    }
    seen = set()
    for cluster in against_zero(course, seed=seed, permutations=permutations):
        row, sign = cluster.rows[0], np.sign(cluster.statistic)
        if not cluster.significant or (row, sign) in seen:
            continue
        seen.add((row, sign))
        lag_s = float(method.LAGS_S[np.argmax(sign * profile[:, row].mean(axis=0))])
        source, target = band.course.rows[row].split("-")[:: -1 if lag_s < 0 else 1]
        yield Link(
            band.course.measure,
            hand,
            source,
            target,
            change="rises" if sign > 0 else "falls",
            bits=float(course[:, cluster.mask].mean()),
            lag_s=abs(lag_s),
            directed=bool(leads.get(row) == sign * np.sign(lag_s)),
            **cluster.describe(band.course.times_s[moving]),
        )


def _laterality(band: Band, hand: str, end_s: float) -> Laterality | None:
    """By a paired t-test. None unless each hemisphere holds a link."""
    moving = band.course.hands[hand][..., band.course.during(0, end_s)]
    means = {}
    for side, channels in method.HEMISPHERES.items():
        within = np.array([set(link.split("-")) <= set(channels) for link in band.course.rows])
        if not within.any():
            return None
        means[side == hand] = moving[:, within].mean(axis=(1, 2))
    opposite, same = means[False], means[True]
    p = float(stats.ttest_rel(opposite, same).pvalue)
    return Laterality(band.course.measure, hand, float(opposite.mean()), float(same.mean()), p)
