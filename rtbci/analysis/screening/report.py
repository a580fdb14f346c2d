"""The screening's report: its words, its tables and its files."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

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
from rtbci.analysis.screening import figures, method
from rtbci.analysis.screening.features import LABELS
from rtbci.analysis.screening.person import Screened
from rtbci.analysis.screening.statistics import (
    FEWEST_PEOPLE,
    Association,
    associations,
)
from rtbci.analysis.screening.summary import summary

People = dict[str, Screened]

_SCALE = (
    "The paper does not say how it scaled the ratio. On its own recordings, plain ratios are about "
    "ten times its figures and their log10 is of the same size, so log10 is assumed here."
)
_TERMS = (
    "Theta is 4-8 Hz, alpha 8-13, low beta 13-20 and high beta 20-30. An entropy is high when the "
    "signal is irregular. The last three measures describe how the signal returns to earlier "
    "values: determinism (DET) is how often it then takes the same course, laminarity (LAM) how "
    "often it lingers, and the mean recurrence time (MRT) how long a return takes."
)
_METHOD = (
    "After Kang et al. (2021). A minute of eyes-open rest is cleared of the mains, resampled to "
    f"{method.RATE_HZ:g} Hz and filtered to 0.1-55 Hz (zero-phase FIR). Each measure is the mean "
    f"over {method.EPOCHS} random epochs of {method.EPOCH_S:g} s. For DET, LAM and MRT, two states "
    f"recur if they differ by at most {method.EPS:g} in every coordinate. The paper gives no "
    f"scaling or states: here each epoch is standardised, and a state is "
    f"{method.EMBEDDING_DIMENSIONS} samples in a row. Accuracy is from {method.FOLDS}-fold "
    f"cross-validation, repeated {method.REPEATS} times, on the {method.TRIAL_S:g} s after each "
    "cue."
)


def screening_report(cohort: Cohort[Screened], decoders: Sequence[str]) -> Report:
    people = cohort.results
    found = associations(list(people.values()))
    rows = [_person_row(name, person) for name, person in people.items()]
    features = [
        {"person": name, "channel": channel, "feature": feature, "value": value}
        for name, person in people.items()
        for channel, own in person.features.items()
        for feature, value in own.items()
    ]
    sheets = {"features": Sheet.of(features), "people": Sheet.of(rows)}
    if found:
        sheets["statistics"] = Sheet.of(test._asdict() for test in found)
    return Report(
        title=f"Measures of resting EEG: {who(people)}",
        summary=summary(list(people.values()), found),
        sections=[
            *_performance(people, found, decoders),
            _features(people),
            _beside_the_paper(people),
            Section("Method", [_METHOD]),
        ],
        settings=method.SETTINGS | {"decoders": decoders},
        results={
            "people": [row | {"features": people[row["person"]].features} for row in rows],
            "significant": [test._asdict() for test in found if test.significant],
        },
        sheets=sheets,
        notes={name: person.notes for name, person in people.items()},
        failures=cohort.failures,
    )


def _person_row(name: str, person: Screened) -> dict[str, Any]:
    row: dict[str, Any] = {"person": name} | {f"rest_{k}": v for k, v in person.rest.items()}
    row |= {f"frontal_{feature}": person.frontal(feature) for feature in method.PREDICTORS}
    if ratio := person.theta_beta:
        row["f3_log10_theta/high_beta"] = ratio.log10
        row["fitting_groups"] = " ".join(ratio.fitting_groups)
    if scored := person.performance:
        row |= {f"accuracy_{decoder}": value for decoder, value in scored.accuracies.items()}
        row |= {key: getattr(scored, key) for key in ("trials", "accuracy", "kappa", "group")}
    return row


def _number(value: float) -> str:
    return format_number(value, ".3g")


def _beside_the_paper(people: People) -> Section:
    blocks: list[str | Picture | Table] = []
    if ratios := [person.theta_beta.log10 for person in people.values() if person.theta_beta]:
        caption = (
            "The paper's 104 people, grouped by accuracy: mean, one and two standard deviations. "
            "The groups overlap so widely that a dot's place says little about that person."
        )
        blocks += [draw(partial(figures.paint_ratios, log_ratios=ratios), caption, 1.9), _SCALE]
    table = Table(
        f"Six measures, as means over {', '.join(method.FRONTAL)}. In the paper, "
        "they tended to be higher (↑) or lower (↓) in people with a higher accuracy. Compare them "
        "only between people who were recorded alike.",
        ["Person", "Rest"]
        + [f"{LABELS[f]} {'↑' if sign > 0 else '↓'}" for f, sign in method.PREDICTORS.items()],
        [
            [
                name,
                str(person.rest["file"]),
                *(_number(person.frontal(f)) for f in method.PREDICTORS),
            ]
            for name, person in people.items()
        ],
    )
    return Section("Beside the paper", [*blocks, table])


def _features(people: People) -> Section:
    everyone = [person.features for person in people.values()]
    means = {
        channel: {f: float(np.mean([own[channel][f] for own in everyone])) for f in LABELS}
        for channel in everyone[0]
        if all(channel in own for own in everyone)
    }
    whose = "Means over people, on the channels that all have. " if len(people) > 1 else ""
    if figures.can_map(means):
        caption = f"{whose}Seen from above; each head has its own scale."
        picture = draw(partial(figures.paint_features, features=means), caption, 8.0)
        return Section("Every measure", [_TERMS, picture])
    rows = [[text, *(_number(own[f]) for own in means.values())] for f, text in LABELS.items()]
    caption = f"{whose}Too few channels have a known place, or they cover too little, for a map."
    return Section("Every measure", [_TERMS, Table(caption, ["Measure", *means], rows)])


def _performance(
    people: People, found: Sequence[Association], decoders: Sequence[str]
) -> Iterator[Section]:
    scored = {name: person.performance for name, person in people.items() if person.performance}
    if not scored:
        return
    rows = [
        [name, str(own.trials), *(f"{accuracy:.1%}" for accuracy in own.accuracies.values())]
        for name, own in scored.items()
    ]
    caption = (
        "How often the paper's decoders told left from right; guessing gives 50%. fbcsp (filter "
        "bank common spatial patterns) uses the power in nine bands. "
    ) + (
        "The others are neural networks, which also see slow signals, so eye movements towards a "
        "cue can raise their score. The best of several decoders is an optimistic figure."
        if len(decoders) > 1
        else "The paper takes the best of four decoders, which runs higher; --also adds the others."
    )
    yield Section("Accuracy in cued runs", [Table(caption, ["Person", "Trials", *decoders], rows)])
    if len(scored) >= FEWEST_PEOPLE:
        yield Section("Measures against accuracy", list(_associations(people, found)))


def _associations(people: People, found: Sequence[Association]) -> Iterator[str | Picture | Table]:
    low, high = method.GROUP_LIMITS
    yield (
        "The tests use each person's best accuracy in two ways: as kappa (2 × accuracy − 1), and "
        f"as the paper's three groups, which split at {low:.1%} and {high:.1%}."
    )
    if any(name in person.features for person in people.values() for name in method.FRONTAL):
        paint = partial(figures.paint_scatter, people=list(people.values()))
        yield draw(paint, "Each person's means over the frontal channels, coloured by group.", 4.2)
    if figures.can_map({test.channel for test in found}):
        caption = "Correlations across people. White dots mark the significant ones."
        yield draw(partial(figures.paint_correlations, found=found), caption, 4.4)
    yield Table(
        f"Measures that differ between groups (Kruskal-Wallis, p < {method.ALPHA}) and correlate "
        f"with kappa (|r| > {method.SMALLEST_R}, p < {method.ALPHA} after Bonferroni over all "
        "measures and channels). t is Welch's. The CSV lists every test.",
        ["Measure", "Channel", "r", "p", "t, others − low", "t, high − others"],
        [
            [
                LABELS[test.feature],
                test.channel,
                _number(test.r),
                format_p(test.p_bonferroni),
                _number(test.others_vs_low_t),
                _number(test.high_vs_others_t),
            ]
            for test in found
            if test.significant
        ],
    )
