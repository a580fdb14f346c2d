"""From one person's runs to the recurrence measures of every trial."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rtbci.analysis.epochs import Plan, Spans, plan_epochs
from rtbci.analysis.preprocessing import artefact_picks, band_pass, clean_eeg
from rtbci.analysis.series import Series, by_hand
from rtbci.analysis.study import emg, method
from rtbci.analysis.study.method import RATE_HZ
from rtbci.arrays import Floats
from rtbci.channels import locate
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.recording import Recording, Segment
from rtbci.rqa.embedding import delay_embed
from rtbci.rqa.sliding import sliding_rqa
from rtbci.rqa.thresholds import percentile_eps
from rtbci.rqa.times import sliding_rte_centres

Layout = dict[str, tuple[str, ...]]  # a trajectory's three channels, or the one to embed

_STEP = round(method.STEP_S * RATE_HZ)


class Example(NamedTuple):
    """The right hemisphere in one left-hand trial."""

    number: int
    times_s: Floats
    states: Floats
    eps_uv: float
    emg_activity: Floats
    centres_s: Floats
    det: Floats
    rte: Floats


@dataclass(frozen=True)
class Measured:
    """One person's changes from baseline, by measure, and a tidy row on each trial."""

    series: dict[str, Series]
    trials: list[dict[str, Any]]
    areas: Layout
    spans: Spans
    example: Example
    notes: list[str]


def measure(runs: Sequence[Run], recurrence_times: str = "gaps") -> Measured:
    areas = _areas(runs)
    layout = areas | {name: (name,) for name in method.ONSET_CHANNELS.values()}
    channels = list(dict.fromkeys(name for names in layout.values() for name in names))
    plan = plan_epochs(runs, channels, method.PUBLISHED_SPANS, method.SHORTEST_SPANS)
    times_s, sides = plan.times_s(RATE_HZ), [trial.side for trial in plan.trials]
    epochs = plan.cut(partial(_trajectories, layout, channels), RATE_HZ)
    states = {name: epochs[:, :, index] for index, name in enumerate(layout)}
    eps = {
        name: [percentile_eps(trial, method.EPS_PERCENTILE) for trial in trials]
        for name, trials in states.items()
    }

    def slide(rows: Sequence[str], window_s: float, times: str = "gaps") -> tuple[Floats, Floats]:
        """The windows' centres, and RR, DET and RTE as (3, trials, rows, windows)."""
        window = round(window_s * RATE_HZ)
        first = (np.count_nonzero(times_s < 0) - window // 2) % _STEP  # one centre is the cue
        found = np.array(
            [
                [_rqa(x[first:], e, window, times) for x, e in zip(states[r], eps[r], strict=True)]
                for r in rows
            ]
        ).transpose(2, 1, 0, 3)
        return times_s[first + window // 2 :: _STEP][: found.shape[-1]], found

    def change(name: str, rows: Sequence[str], centres_s: Floats, values: Floats) -> Series:
        baseline = values[..., (centres_s >= -method.BASELINE_S) & (centres_s < 0)]
        hands = by_hand(values - baseline.mean(axis=-1, keepdims=True), sides)
        return Series(name, tuple(rows), centres_s, hands, adjacent_rows="midline" in rows)

    rows, onset_rows = list(areas), list(method.ONSET_CHANNELS.values())
    centres_s, (_, det, rte) = slide(rows, method.WINDOW_S, recurrence_times)
    series = []
    for name, values in (("dDET", det), ("dRTE", rte)):
        series.append(change(name, rows, centres_s, values))
        right_less_left = values[:, -1:] - values[:, :1]  # the areas run from left to right
        series.append(change(f"{name}^RL", ["right-left"], centres_s, right_less_left))
    for window_s in method.ONSET_WINDOWS_S:
        onset_centres_s, (rr, _, _) = slide(onset_rows, window_s)
        series.append(change(method.onset_measure(window_s), onset_rows, onset_centres_s, rr))

    activity = plan.cut(emg.activity, RATE_HZ)
    trials = list(_trial_rows(plan, activity, eps))
    left_trials = [index for index, side in enumerate(sides) if side == "left"]
    shown = left_trials[_typical(series[0], plan)]
    example = Example(
        shown + 1,
        times_s,
        states["right"][shown].copy(),
        eps["right"][shown],
        activity[shown].copy(),
        centres_s,
        det[shown, -1],
        rte[shown, -1],
    )
    notes = [*plan.notes, *_notes(runs, areas, trials)]
    return Measured({s.measure: s for s in series}, trials, areas, plan.spans, example, notes)


def _areas(runs: Sequence[Run]) -> Layout:
    """The paper's areas or, if a hemisphere lacks a channel, the central channel of each."""
    held = set.intersection(*(set(locate(run.recording.channels)) for run in runs))
    whole = {area: names for area, names in method.AREAS.items() if held.issuperset(names)}
    if "left" in whole and "right" in whole:
        return dict(whole)
    central = {area: names[1] for area, names in method.AREAS.items()}
    return {area: (name,) for area, name in central.items() if name in held or area != "midline"}


def _trajectories(
    layout: Layout, channels: list[str], recording: Recording, segment: Segment
) -> Floats:
    """(samples, trajectories, 3) in the mu band. An embedded state is stamped at its middle."""
    mu = band_pass(clean_eeg(recording, segment, channels, RATE_HZ), RATE_HZ, method.MU_HZ)
    delay = round(method.EMBEDDING_DELAY_S * RATE_HZ)
    trajectories = []
    for names in layout.values():
        states = mu[:, [channels.index(name) for name in names]]
        if len(names) == 1:
            states = delay_embed(np.pad(states[:, 0], delay), method.EMBEDDING_DIMENSIONS, delay)
        trajectories.append(states)
    return np.stack(trajectories, axis=1)


def _rqa(states: Floats, eps: float, window: int, recurrence_times: str) -> tuple[Floats, ...]:
    rr, det, rte = sliding_rqa(states, eps, window, _STEP)
    if recurrence_times == "centres":
        rte = sliding_rte_centres(states, eps, window, _STEP)
    return rr, det, rte


def _typical(det: Series, plan: Plan) -> int:
    """Which of the left-hand trials has the median change of DET in the right hemisphere."""
    during = det.during(0, float(np.median([trial.duration_s for trial in plan.trials])))
    changes = det.hands["left"][:, -1, during].mean(axis=1)
    return int(np.argsort(changes)[len(changes) // 2])


def _trial_rows(
    plan: Plan, activity: Floats, eps: dict[str, list[float]]
) -> Iterator[dict[str, Any]]:
    times_s = plan.times_s(RATE_HZ)
    for index, (recording, _, trial) in enumerate(plan.epochs):
        start_s, stop_s = emg.movement_span(activity[index], times_s, trial.duration_s)
        yield {
            "trial": index + 1,
            "file": recording.name,
            "hand": trial.side,
            "onset_s": trial.onset_s,
            "duration_s": trial.duration_s,
            "emg_start_s": start_s,
            "emg_stop_s": stop_s,
        } | {f"eps_{name}_uv": values[index] for name, values in eps.items()}


def _notes(runs: Sequence[Run], areas: Layout, trials: list[dict[str, Any]]) -> Iterator[str]:
    if len(areas["left"]) == 1:
        central = ", ".join(names[0] for names in areas.values())
        yield (
            "Some of the paper's nine channels are missing or excluded, so each area is one "
            f"channel with delayed copies of itself: {central}. DET then lies close to 1, and "
            "its changes are far smaller than the paper's."
        )
    if "midline" not in areas:
        yield "The midline lacks channels, and is left out."
    if not all(artefact_picks(run.recording) for run in runs):
        yield "Without eye or heart channels (EOG, ECG), those artefacts stay in the signal."
    still = sum(np.isnan(trial["emg_start_s"]) for trial in trials)
    if not any("emg" in run.recording.kinds for run in runs):
        yield "Without muscle channels (EMG), a movement is taken to last as long as its cue."
    elif still:
        yield f"EMG shows no movement in {still} of {len(trials)} trials. They are analysed too."
