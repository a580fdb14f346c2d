"""The study's report: its words and its tables."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from rtbci.analysis.clusters import ALPHA, too_few
from rtbci.analysis.courses import (
    CLUSTER_CAUTION,
    cluster_table,
    typeset,
)
from rtbci.analysis.figures import draw
from rtbci.analysis.parallel import Cohort
from rtbci.analysis.report import Report, Section, Table, format_p, who
from rtbci.analysis.study import figures, method
from rtbci.analysis.study.results import ASYMMETRIES, People, PersonResult, Study, study_all
from rtbci.analysis.study.sheets import onset_rows, person_row, study_sheets

_CLAIMS = {
    "dDET": "DET rises in the opposite hemisphere",
    "dRTE": "RTE falls in the opposite hemisphere",
    "dDET^RL": "DET^RL is higher for the left hand",
    "dRTE^RL": "RTE^RL is lower for the left hand",
    **{
        method.onset_measure(window_s): f"RR rises at the opposite C3 or C4, {window_s:g} s window"
        for window_s in method.ONSET_WINDOWS_S
    },
}
_TERMS = (
    "RR is the recurrence rate, DET determinism and RTE recurrence time entropy; ^RL is the right "
    f"hemisphere minus the left. A finding reappears if p < {ALPHA}, and is reversed if it "
    "then has the other sign. 'Not found' does not show that it is absent."
)
_RECURRENCE = (
    "An area's three signals trace a path in space. Two moments recur when the path passes within "
    "a set distance, eps, of itself, and the recurrence plot has a dot for each such pair. RR is "
    "the share of pairs that recur. DET is the share of dots on diagonal lines, where the path "
    "repeats itself for a while. RTE says how varied the waits between recurrences are. When a "
    "movement weakens the mu rhythm the path shrinks, so RR and DET should rise and RTE fall."
)


def study_report(cohort: Cohort[PersonResult], recurrence_times: str, seed: int) -> Report:
    people = cohort.results
    study = study_all([person.measured for person in people.values()], seed)
    unit = "people" if len(people) > 1 else "trials"
    rows = [person_row(name, person) for name, person in people.items()]
    onsets = list(onset_rows(study))
    return Report(
        title=f"Recurrence study of hand movements: {who(people)}",
        summary=list(_summary(study, people, unit)),
        overview=_overview(study),
        sections=[
            _steps(people),
            _changes(study, unit),
            _hands(study, rows, unit),
            _onset(study, onsets, unit),
            Section(
                "Every significant difference", [CLUSTER_CAUTION, cluster_table(study.records())]
            ),
            _method(recurrence_times, unit),
        ],
        settings=method.settings(recurrence_times),
        results={
            "tested_across": unit,
            "movement": dict(zip(("start_s", "stop_s"), study.movement_s, strict=True))
            | {"source": "emg" if study.emg_s else "cues"},
            "findings": [finding._asdict() for finding in study.findings()],
            "clusters": study.records(),
            "onsets": onsets,
            "people": rows,
        },
        sheets=study_sheets(study, people, rows),
        notes={name: person.measured.notes for name, person in people.items()},
        failures=cohort.failures,
    )


def _summary(study: Study, people: People, unit: str) -> Iterator[str]:
    trials = [trial for person in people.values() for trial in person.measured.trials]
    hands = Counter(trial["hand"] for trial in trials)
    files = ", ".join(dict.fromkeys(trial["file"] for trial in trials))
    verdicts = Counter(finding.verdict for finding in study.findings())
    yield (
        f"Published findings that reappear: {verdicts['reappears']} of {verdicts.total()}. "
        f"Reversed: {verdicts['reversed']}."
    )
    fewest = min(map(len, study.series["dDET"].hands.values()))
    yield from too_few(fewest, "people" if unit == "people" else "trials of a hand")
    yield (
        f"{hands['left']} left-hand and {hands['right']} right-hand trials"
        f"{f' from {files}' if len(people) == 1 else ''}, tested across {unit}."
    )


def _overview(study: Study) -> Table:
    rows = [
        [_CLAIMS[one.measure], one.hand, one.verdict, "" if one.p is None else format_p(one.p)]
        for one in study.findings()
    ]
    return Table(_TERMS, ["Published finding", "Hand", "Here", "p"], rows)


def _p_is(p: float) -> str:
    return f"p = {format_p(p)}".replace("= <", "<")


def _steps(people: People) -> Section:
    name, (measured, _) = next(iter(people.items()))
    example = measured.example
    emg = "muscle activity (EMG) over its resting level, " if example.emg_activity.any() else ""
    caption = (
        f"The steps of the analysis, in the right hemisphere during trial {example.number} of "
        f"{name}: the left-hand trial with the median change of DET. A: the areas. B: the "
        f"path. C: its recurrence plot, at eps = {example.eps_uv:.2f} µV. D: the mu-band "
        f"signals. Below: {emg}DET and RTE. Dashes mark the cue and its end. After figure 2 of "
        "Pitsik et al. (2020)."
    )
    picture = draw(lambda f: figures.paint_steps(f, measured), caption, 6.0)
    return Section("What is measured", [_RECURRENCE, picture])


def _bar(study: Study) -> str:
    if study.emg_s is None:
        return ""
    return " The red bar shows when the muscles worked (EMG, median): {:.2f} to {:.2f} s.".format(
        *study.emg_s
    )


def _key(study: Study, unit: str) -> str:
    return (
        f"Mean ± standard error over {unit}. Grey marks the baseline, the rest before the cue, and "
        f"lines are thick where they differ from it (p < {ALPHA}, corrected). Dashes mark the cue "
        "and its end." + _bar(study)
    )


def _changes(study: Study, unit: str) -> Section:
    caption = (
        f"Changes (Δ) of determinism (A, B) and recurrence time entropy (C, D). "
        f"{_key(study, unit)} After figure 3 of Pitsik et al. (2020)."
    )
    picture = draw(lambda f: figures.paint_changes(f, study, ["dDET", "dRTE"]), caption, 4.6)
    return Section("Movement against rest", [picture])


def _hands(study: Study, rows: list[dict[str, Any]], unit: str) -> Section:
    caption = (
        "Asymmetry: the right hemisphere's change minus the left's. A, B: mean ± standard error "
        f"over {unit}; yellow marks where the hands differ (p < {ALPHA}, corrected). "
        f"C, D: {'the mean of each person' if unit == 'people' else 'single trials'}, in order."
        f"{_bar(study)} After figure 4 of Pitsik et al. (2020)."
    )
    table = Table(
        "Left hand against right, in each person's own trials. 'Sign' is the share of single "
        "trials in which the asymmetry's sign gives the hand; guessing gives 50%.",
        ["Person", "Trials (left, right)", "Epoch (s)"]
        + [f"{typeset(name)}{column}" for name in ASYMMETRIES for column in ("", " sign")],
        [
            [row["person"], f"{row['left_trials']}, {row['right_trials']}"]
            + [f"−{row['before_s']:g} to +{row['after_s']:g}"]
            + [cell for key in ("det_rl", "rte_rl") for cell in _person_cells(row, key)]
            for row in rows
        ],
    )
    picture = draw(lambda f: figures.paint_hands(f, study), caption, 5.4)
    return Section("Left against right", [picture, table])


def _person_cells(row: dict[str, Any], key: str) -> tuple[str, str]:
    p, verdict = row[f"{key}_p"], row[f"{key}_verdict"]
    return verdict if p is None else f"{verdict} ({_p_is(p)})", f"{row[f'{key}_sign_share']:.0%}"


def _onset(study: Study, onsets: list[dict[str, Any]], unit: str) -> Section:
    names = [method.onset_measure(window_s) for window_s in method.ONSET_WINDOWS_S]
    caption = (
        f"Change of the recurrence rate at C3 and C4, with one window in each row. "
        f"{_key(study, unit)} After figures 2 and 3 of Pitsik and Frolov (2019)."
    )
    table = Table(
        "When the mean recurrence rate opposite the hand reached half of its peak, where the rise "
        "is significant. Windows are centred, so each looks half its length ahead.",
        ["Measure", "Hand", "Channel", "Half of the peak (s from the cue)"],
        [
            [typeset(row["measure"]), row["hand"], row["channel"], f"{row['half_rise_s']:.2f}"]
            for row in onsets
            if not math.isnan(row["half_rise_s"])
        ],
    )
    picture = draw(lambda f: figures.paint_changes(f, study, names), caption, 5.6)
    return Section("Movement onset", [picture, table])


def _method(recurrence_times: str, unit: str) -> Section:
    times = {
        "gaps": "the lengths of white vertical lines between two recurrent points",
        "centres": "white gaps plus half of each neighbouring run, as in RecurrenceAnalysis.jl",
    }[recurrence_times]
    return Section(
        "Method",
        [
            "Any eye and heart channels (EOG, ECG) were subtracted from the EEG by least squares. "
            f"The mains was removed, and the EEG was resampled to {method.RATE_HZ:g} Hz and "
            f"filtered to {method.MU_HZ[0]:g}-{method.MU_HZ[1]:g} Hz, all without delay (zero "
            f"phase). For each trial and area, eps took in the nearest {method.EPS_PERCENTILE:g}% "
            "of all pairs of moments, by Euclidean distance.",
            f"DET and RTE were taken in centred {method.WINDOW_S:g} s windows, every "
            f"{method.STEP_S:g} s. Their mean over the windows centred in the "
            f"{method.BASELINE_S:g} s before the cue was subtracted. Recurrence times were "
            f"{times}. For RR, the path of C3 or C4 was {method.EMBEDDING_DIMENSIONS} copies of "
            f"its signal, {method.EMBEDDING_DELAY_S:g} s apart, with eps as above; the 2019 paper "
            "gives neither setting.",
            f"Conditions were compared across {unit} with cluster permutation tests on t. A "
            "finding is judged by the strongest cluster that touches its area during the movement. "
            "Without one, no p is given.",
            "The method is that of Pitsik et al. (2020), Chaos, doi:10.1063/1.5136246, and of "
            "Pitsik and Frolov (2019), Recurrence plot structures reflect motor-related EEG "
            "pattern.",
        ],
    )
