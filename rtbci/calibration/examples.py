"""Labelling the prepared steps, and dealing whole trials into folds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Bools, Floats, Ints
from rtbci.calibration.contrasts import unit_changes
from rtbci.calibration.preparation import Prepared, PreparedRun
from rtbci.calibration.readiness import FEWEST_TRIALS, check_trials
from rtbci.dsp import covariances
from rtbci.errors import RtbciError
from rtbci.evaluation import spans
from rtbci.evaluation.scoring import sign_of
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import Side, Trial, Trials, overlaps
from rtbci.recordings.recording import Marker

FOLDS = 5
REACTION_S = 0.5  # from a cue, or a trial's end, until the EEG shows it
BEFORE_CUE_S = 3.0  # the rest that a trial is compared with
AFTER_S = (1.0, 4.0)  # from a trial's end: its rebound
_FEWEST_STEPS = 6  # of good signal, for a trial or a stretch of rest to be learnt from


@dataclass(frozen=True)
class Examples:
    """The runs end to end. For each step: `side` is -1 or 1 where the window holds a movement
    and otherwise 0, `after` is the same for the rest that follows one, `rest` is where it holds
    any rest, and `fold` is that of the trial it belongs to.

    For each trial with good signal: its `signs` and `folds`, and how the aligned covariances
    (trials, bands, channels, channels) of the movement, the rest before it and the rebound differ
    from the mean. The last two are NaN if there is none.
    """

    runs: Sequence[PreparedRun]
    side: Ints
    after: Ints
    rest: Bools
    fold: Ints
    signs: Ints
    folds: Ints
    moving: Floats
    resting: Floats
    rebound: Floats

    @property
    def usual(self) -> Bools:
        """The good steps of the cued runs, which make up the calibration's ordinary EEG."""
        runs = zip(self.runs, self.split(np.abs(self.side) * 1.0), strict=True)
        return np.concatenate([run.usable & side.any() for run, side in runs])

    def split(self, values: Floats) -> list[Floats]:
        """Something with a row for each step, as one array for each run."""
        return np.split(values, np.cumsum([len(run.t) for run in self.runs])[:-1])


def fit_to_learn_from(
    runs: Sequence[PreparedRun], recorded: Sequence[Run], wanted: Sequence[Side]
) -> list[Trials]:
    """Each run's trials, with those that have next to no good signal among the spoiled.

    A join over lost samples rings in every band, so trials with one are spoiled too, unless a
    `wanted` side can't do without them.
    """
    with_signal, unbroken = [], []
    for run, (recording, trials) in zip(runs, recorded, strict=True):
        usable = run.usable
        good = [t for t in trials.kept if usable[_held(run, t)].sum() >= _FEWEST_STEPS]
        joins = [Marker(s.onset_s, 0.0, "") for s in list(recording.segments())[1:]]
        with_signal.append(_keeping(trials, good))
        whole = [trial for trial in good if not any(overlaps(trial, join) for join in joins)]
        unbroken.append(_keeping(trials, whole))
    counts = Counter(trial.side for trials in unbroken for trial in trials.kept)
    return unbroken if min(counts[side] for side in wanted) >= FEWEST_TRIALS else with_signal


def _keeping(trials: Trials, kept: Sequence[Trial]) -> Trials:
    lost = [trial for trial in trials.kept if trial not in kept]
    return trials._replace(kept=tuple(kept), spoiled=tuple(sorted([*trials.spoiled, *lost])))


def _held(run: PreparedRun, trial: Trial) -> slice:
    """The steps whose window holds the movement."""
    end_s = trial.onset_s + trial.duration_s
    return spans.between(run.t, min(trial.onset_s + _lag_s(run), end_s - 0.5), end_s)


def _lag_s(run: PreparedRun) -> float:
    """From a cue, or a trial's end, until the window shows it."""
    return min(REACTION_S + run.window_s, spans.ANSWER_S[0])


def label(
    prepared: Prepared, trials: Sequence[Trials], wanted: Sequence[str], source: str
) -> Examples:
    """`wanted` are the sides that must have trials."""
    good: list[Trial] = []
    sides, afters, rests, owners, logs = [], [], [], [], []
    for run, cued in zip(prepared.runs, trials, strict=True):
        usable, (side, after) = run.usable, np.zeros((2, len(run.t)), np.int64)
        every = [*cued.kept, *spans.unscored(cued)]
        idle = usable & spans.outside(run.t, every, REACTION_S)
        rest = usable & spans.outside(run.t, every, _lag_s(run))
        ends_s, first = [], len(good)
        for trial in cued.kept:
            end_s = trial.onset_s + trial.duration_s
            held = _held(run, trial)
            moving = aligned_log(run, trial.onset_s + REACTION_S, end_s, usable)
            if np.isnan(moving).any():
                continue
            side[held] = sign_of(trial) * usable[held]
            good.append(trial)
            ends_s.append(end_s + spans.GRACE_S)
            rebound_s = np.add(end_s, AFTER_S)
            after[spans.between(run.t, *rebound_s)] = sign_of(trial)
            resting = aligned_log(run, trial.onset_s - BEFORE_CUE_S, trial.onset_s, idle)
            logs.append((moving, resting, aligned_log(run, rebound_s[0], rebound_s[1], rest)))
        sides.append(side)
        afters.append(after * rest)
        rests.append(rest)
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
    pairs, rebounds = np.array(logs)[:, :2], np.array(logs)[:, 2]
    with_rest = ~np.isnan(pairs[:, 1, 0, 0, 0])
    if min(len(set(fold[rest])), len(set(folds[with_rest]))) < 2:
        pairs[:, 1] = _one_rest(prepared, rests, trials, source)
        fold[rest] = np.arange(rest.sum()) * FOLDS // rest.sum()
    moving, resting = unit_changes(pairs).swapaxes(0, 1)
    signs = np.array([sign_of(trial) for trial in good])
    rebound = rebounds if np.isnan(rebounds).all() else unit_changes(rebounds)
    by_step = np.concatenate(sides), np.concatenate(afters), rest, fold
    return Examples(prepared.runs, *by_step, signs, folds, moving, resting, rebound)


def _one_rest(
    prepared: Prepared, rests: Sequence[Bools], trials: Sequence[Trials], source: str
) -> Floats:
    """For trials without pauses: a break among them, or a run of rest, to compare them all with."""
    breaks = [
        rest & (run.t > its.kept[0].onset_s) & (run.t < its.kept[-1].onset_s) if its.kept else rest
        for run, rest, its in zip(prepared.runs, rests, trials, strict=True)
    ]
    run, rest = max(zip(prepared.runs, breaks, strict=True), key=lambda pair: pair[1].sum())
    resting = aligned_log(run, run.t[0], run.t[-1], rest)
    if np.isnan(resting).any():
        raise RtbciError(
            f"There is too little rest between the trials of {source}. If a marker stands for "
            "rest, give it to --rest, not to --ignore. Otherwise add a recording of rest, or "
            "record with pauses of 4 s or more."
        )
    return resting


def aligned_log(run: PreparedRun, start_s: float, stop_s: float, allowed: Bools) -> Floats:
    """The logarithm of a stretch's covariance, with each step aligned as the Decoder aligned it.
    That lets runs of different days be pooled. It is NaN if too few steps are `allowed`.
    """
    span = spans.between(run.t, start_s, stop_s)
    steps = span.start + np.flatnonzero(allowed[span])
    total = np.zeros_like(run.spans[0].frame.covariance)
    if len(steps) < _FEWEST_STEPS:
        return total * np.nan
    eye = np.eye(total.shape[-1])
    for index in np.unique(run.span_of[steps]):
        own, frame = steps[run.span_of[steps] == index], run.spans[index].frame
        # This does nothing unless the frame only scales. What it can't see is taken to be as usual.
        floor = 1e-9 * covariances.mean_diagonal(frame.covariance) * eye
        whitener = covariances.power(frame.covariance + floor, -0.5)
        view = whitener @ frame.matrix
        measured = covariances.of_samples(np.concatenate(run.signals[own, :, :-1]))
        unseen = eye - whitener @ frame.covariance @ whitener
        total += len(own) * (view @ measured @ view.mT + unseen)
    return covariances.logarithm(total / len(steps) + covariances.RIDGE * eye)


def _deal(trials: Sequence[Trial]) -> Ints:
    """Each hand's trials in consecutive blocks, so that a fold is tested on another time."""
    folds = np.zeros(len(trials), np.int64)
    for side in {trial.side for trial in trials}:
        members = np.flatnonzero([trial.side == side for trial in trials])
        folds[members] = np.arange(len(members)) * FOLDS // len(members)
    return folds
