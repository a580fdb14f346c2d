"""Labelling the prepared steps, and dealing whole trials into folds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Bools, Floats, Ints
from rtbci.calibration.contrasts import aligned_logs, unit_changes
from rtbci.calibration.preparation import Prepared, Run
from rtbci.calibration.readiness import FEWEST_TRIALS, check_trials
from rtbci.decoding.montage import n_on_grid
from rtbci.decoding.reference import BLOCK_S, MOST_BLOCKS
from rtbci.dsp import covariances
from rtbci.errors import RtbciError
from rtbci.evaluation import spans
from rtbci.evaluation.scoring import sign_of
from rtbci.recordings.cues import Side, Trial, Trials, overlaps
from rtbci.recordings.recording import Marker
from rtbci.recordings.runs import Run as CuedRun

FOLDS = 5
REACTION_S = 0.5  # from a cue, or a trial's end, until the EEG shows it
BEFORE_CUE_S = 3.0  # the rest that a trial is compared with
_FEWEST_STEPS = 6  # of good signal, for a trial or a stretch of rest to be learnt from


@dataclass(frozen=True)
class Examples:
    """The runs end to end. For each step: `side` is -1 or 1 where the window holds a movement
    and otherwise 0, `rest` is where it holds rest, and `fold` is that of the trial it belongs to.

    For each trial with good signal: its `signs` and `folds`, and how the aligned covariances
    (trials, bands, channels, channels) of the movement and of the rest before it differ from the
    mean. The rest is NaN if there is none.
    """

    runs: Sequence[Run]
    side: Ints
    rest: Bools
    fold: Ints
    signs: Ints
    folds: Ints
    moving: Floats
    resting: Floats

    def split(self, values: Floats) -> list[Floats]:
        """Something with a row for each step, as one array for each run."""
        return np.split(values, np.cumsum([len(run.t) for run in self.runs])[:-1])


def fit_to_learn_from(
    runs: Sequence[Run], recorded: Sequence[CuedRun], wanted: Sequence[Side]
) -> list[Trials]:
    """Each run's trials, with those that have next to no good signal among the spoiled.

    A join over lost samples rings in every band, so trials with one are spoiled too, unless a
    `wanted` side can't do without them.
    """
    with_signal, unbroken = [], []
    for run, (recording, trials) in zip(runs, recorded, strict=True):
        usable = run.usable
        good = [t for t in trials.kept if usable[_held(run.t, t)].sum() >= _FEWEST_STEPS]
        joins = [Marker(s.onset_s, 0.0, "") for s in list(recording.segments())[1:]]
        with_signal.append(_keeping(trials, good))
        whole = [trial for trial in good if not any(overlaps(trial, join) for join in joins)]
        unbroken.append(_keeping(trials, whole))
    counts = Counter(trial.side for trials in unbroken for trial in trials.kept)
    return unbroken if min(counts[side] for side in wanted) >= FEWEST_TRIALS else with_signal


def _keeping(trials: Trials, kept: Sequence[Trial]) -> Trials:
    lost = [trial for trial in trials.kept if trial not in kept]
    return trials._replace(kept=tuple(kept), spoiled=tuple(sorted([*trials.spoiled, *lost])))


def _held(t: Floats, trial: Trial) -> slice:
    """The steps whose window holds the movement."""
    end_s = trial.onset_s + trial.duration_s
    return spans.between(t, min(trial.onset_s + spans.ANSWER_S[0], end_s - 0.5), end_s)


def label(
    prepared: Prepared, trials: Sequence[Trials], wanted: Sequence[str], source: str
) -> Examples:
    """`wanted` are the sides that must have trials."""
    good: list[Trial] = []
    sides, rests, owners, logs = [], [], [], []
    for run, cued in zip(prepared.runs, trials, strict=True):
        usable, side = run.usable, np.zeros(len(run.t), np.int64)
        every = [*cued.kept, *spans.unscored(cued)]
        idle = usable & spans.outside(run.t, every, REACTION_S)
        stretches = _Stretches(run, prepared)
        ends_s, first = [], len(good)
        for trial in cued.kept:
            end_s = trial.onset_s + trial.duration_s
            held = _held(run.t, trial)
            moving = stretches.covariance(trial.onset_s + REACTION_S, end_s, usable)
            if moving is None:
                continue
            side[held] = sign_of(trial) * usable[held]
            good.append(trial)
            ends_s.append(end_s + spans.GRACE_S)
            resting = stretches.covariance(trial.onset_s - BEFORE_CUE_S, trial.onset_s, idle)
            logs.append(stretches.aligned(trial.onset_s, moving, resting))
        sides.append(side)
        rests.append(usable & spans.outside(run.t, every, spans.RECOVERY_S))
        # A step belongs to the trial that it is in or leads up to.
        owners.append(first + np.searchsorted(ends_s[:-1], run.t) if ends_s else None)

    cues = sum(len(cued.kept) + cued.dropped for cued in trials)
    check_trials((trial.side for trial in good), wanted, cues - len(good), source)
    folds = _deal(good)
    by_run = [
        np.arange(len(run.t)) * FOLDS // len(run.t) if owner is None else folds[owner]
        for run, owner in zip(prepared.runs, owners, strict=True)
    ]
    rest, fold = np.concatenate(rests), np.concatenate(by_run)
    pairs = np.array(logs)
    with_rest = ~np.isnan(pairs[:, 1, 0, 0, 0])
    if min(len(set(fold[rest])), len(set(folds[with_rest]))) < 2:
        pairs[:, 1] = _one_rest(prepared, rests, trials, source)
        fold[rest] = np.arange(rest.sum()) * FOLDS // rest.sum()
    moving, resting = unit_changes(pairs).swapaxes(0, 1)
    signs = np.array([sign_of(trial) for trial in good])
    return Examples(prepared.runs, np.concatenate(sides), rest, fold, signs, folds, moving, resting)


def _one_rest(
    prepared: Prepared, rests: Sequence[Bools], trials: Sequence[Trials], source: str
) -> Floats:
    """For trials without pauses: a break among them, or a run of rest, to compare them all with."""
    breaks = [
        rest & (run.t > its.kept[0].onset_s) & (run.t < its.kept[-1].onset_s) if its.kept else rest
        for run, rest, its in zip(prepared.runs, rests, trials, strict=True)
    ]
    run, rest = max(zip(prepared.runs, breaks, strict=True), key=lambda pair: pair[1].sum())
    stretches = _Stretches(run, prepared)
    resting = stretches.covariance(run.t[0], run.t[-1], rest)
    if resting is None:
        raise RtbciError(
            f"There is too little rest between the trials of {source}. If a marker stands for "
            "rest, give it to --rest, not to --ignore. Otherwise add a recording of rest, or "
            "record with pauses of 4 s or more."
        )
    return np.asarray(stretches.aligned(float(np.median(run.t[rest])), resting, resting)[1])


class _Stretches:
    """Covariances of one run's stretches, aligned by the run's own ordinary EEG around them.

    That is what the Decoder does, but for looking ahead, and lets runs of different days be pooled.
    """

    def __init__(self, run: Run, prepared: Prepared) -> None:
        assert prepared.front.expectation is not None
        self._run, self._n = run, n_on_grid(prepared.front.eeg)
        self._usual = covariances.exponential(prepared.front.expectation.log_covariance[:-1])
        starts_s = np.arange(run.t[0], run.t[-1], BLOCK_S)
        blocks = {s: self.covariance(s, s + BLOCK_S, run.usable) for s in starts_s}
        found = {s: block for s, block in blocks.items() if block is not None}
        self._starts_s = np.array(list(found))
        self._logs = np.array([covariances.logarithm(block) for block in found.values()])

    def covariance(self, start_s: float, stop_s: float, allowed: Bools) -> Floats | None:
        span = spans.between(self._run.t, start_s, stop_s)
        steps = span.start + np.flatnonzero(allowed[span])
        if len(steps) < _FEWEST_STEPS or (missing := self._run.out[steps].any(axis=0)).all():
            return None
        measured = covariances.of_samples(np.concatenate(self._run.signals[steps, :, :-1]))
        return covariances.with_ridge(covariances.filled(measured, self._usual, missing))

    def aligned(self, at_s: float, moving: Floats, resting: Floats | None) -> Floats:
        """(2, bands, channels, channels), with NaN for no rest."""
        nearest = np.argsort(np.abs(self._starts_s - at_s))[:MOST_BLOCKS]
        around = self._logs[nearest] if len(nearest) else covariances.logarithm(moving[None])
        logs = aligned_logs(
            np.array([moving, moving if resting is None else resting]), around, self._n
        )
        if resting is None:
            logs[1] = np.nan
        return logs


def _deal(trials: Sequence[Trial]) -> Ints:
    """Each hand's trials in consecutive blocks, so that a fold is tested on another time."""
    folds = np.zeros(len(trials), np.int64)
    for side in {trial.side for trial in trials}:
        members = np.flatnonzero([trial.side == side for trial in trials])
        folds[members] = np.arange(len(members)) * FOLDS // len(members)
    return folds
