"""The standard decoders that `evaluate` scores beside ours, from the same splits and channels.

Each reads the side from a fixed stretch after the cue, as benchmarks do, so it is told when the
cue came. Its commands come from sliding 2 s windows.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pyriemann.geometry.tangentspace import upper
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from rtbci.arrays import Floats, Ints
from rtbci.channels import require
from rtbci.decoding.evidence.states import LEFT, REST, RIGHT
from rtbci.decoding.signal.montage import AREAS, steps_from
from rtbci.dsp import covariances
from rtbci.evaluation import spans
from rtbci.evaluation.scoring import Tally, Trace, score, sign_of
from rtbci.recordings.cues.trials import Trials
from rtbci.recordings.recording import Recording

RECENTRED = "recentred-tangent"
NAMES = ("tangent-space", RECENTRED, "csp-lda", "band-power")
EPOCH_S = (1.0, 4.0)
ENTER, LEAVE = 0.9, 0.5  # P(movement) at which a command starts and ends
_RECENTRED_EPOCH_S = (0.5, 4.0)
_RECENTRED_LENGTH, _RECENTRED_C = 3.0, 0.3
_BANDS_HZ = ((8, 30), (8, 13), (13, 30))
_STEP_S, _WINDOW_STEPS = 0.16, 12
_THINNING = 3
_RIDGE = 1e-6
_FEWEST_NEIGHBOURS = 4


class View(NamedTuple):
    """What a decoder is shown of a run: a row for each window, and one for each trial."""

    windows: Floats
    epochs: Floats


class Filtered:
    """One run's covariances, (n, bands, channels, channels). Its windows end at `t`."""

    def __init__(self, recording: Recording, names: Sequence[str], trials: Trials) -> None:
        picks = require(recording.channels, names, recording.name)
        rate_hz = recording.rate_hz
        step = round(_STEP_S * rate_hz)
        times, scatters = [], []
        for start, stop, onset_s, _ in recording.segments():
            if n_steps := (stop - start) // step:
                raw = recording.read(start, start + n_steps * step, picks)
                raw = np.nan_to_num(raw, False, 0, 0, 0)
                bands = [_band_pass(raw - raw[0], band, rate_hz) for band in _BANDS_HZ]
                x = np.reshape(bands, (len(bands), n_steps, step, -1)).swapaxes(0, 1)
                scatters.append(x.swapaxes(2, 3) @ x / step)
                times.append(onset_s + (np.arange(1, n_steps + 1) * step - 1) / rate_hz)
        self._ends_s, scatter = np.concatenate(times), np.concatenate(scatters)
        ridge = _RIDGE * np.median(scatter.diagonal(axis1=2, axis2=3))
        self._scatter = scatter + ridge * np.eye(len(picks))
        self.t, self.trials = self._ends_s[_WINDOW_STEPS - 1 :], trials
        windows = np.lib.stride_tricks.sliding_window_view(self._scatter, _WINDOW_STEPS, axis=0)
        self.plain = View(windows.mean(-1), self._epochs(EPOCH_S))

    @cached_property
    def recentred(self) -> View:
        """Mu and beta, relative to the log-Euclidean mean of the run's whole windows."""
        return self._relative(np.broadcast_to(self._whiteners[-1], self._whiteners.shape))

    @cached_property
    def recentred_so_far(self) -> View:
        return self._relative(self._whiteners)

    @cached_property
    def _whiteners(self) -> Floats:
        logs = covariances.logarithm(self.plain.windows[::_WINDOW_STEPS, 1:])
        means = np.cumsum(logs, axis=0) / np.arange(1, len(logs) + 1)[:, None, None, None]
        return covariances.exponential(-means / 2)

    def _relative(self, whiteners: Floats) -> View:
        def vectors(found: Floats, windows_before: Ints) -> Floats:
            whitener = whiteners[np.minimum(windows_before // _WINDOW_STEPS, len(whiteners) - 1)]
            logs = covariances.logarithm(whitener @ found[:, 1:] @ whitener)
            logs *= _RECENTRED_LENGTH / (np.linalg.norm(logs, axis=(2, 3), keepdims=True) + 1e-12)
            return np.hstack(upper(logs).swapaxes(0, 1))  # the bands side by side

        ends_s = [trial.onset_s + _RECENTRED_EPOCH_S[1] for trial in self.trials.kept]
        before = np.maximum(np.searchsorted(self.t, ends_s, "right") - 1, 0)
        windows = vectors(self.plain.windows, np.arange(len(self.t)))
        return View(windows, vectors(self._epochs(_RECENTRED_EPOCH_S), before))

    def _epochs(self, span_s: tuple[float, float]) -> Floats:
        centres = self._ends_s - _STEP_S / 2
        epochs = [
            self._scatter[spans.between(centres, *np.add(trial.onset_s, span_s))].mean(axis=0)
            for trial in self.trials.kept
        ]
        return np.reshape(epochs, (len(epochs), *self._scatter.shape[1:]))


def fit_reference(
    name: str, names: Sequence[str], training: Sequence[Filtered], hand: str | None = None
) -> Callable[[Filtered], Tally]:
    """Fit one of NAMES, and give the function that scores another run with it."""
    views = [run.recentred if name == RECENTRED else run.plain for run in training]
    windows, labels = zip(*map(_movement_examples, training, views), strict=True)
    movement = _pipeline(name, names, False).fit(np.concatenate(windows), np.concatenate(labels))
    if not hand:
        signs = [sign_of(trial) for run in training for trial in run.trials.kept]
        side = _pipeline(name, names, True).fit(np.concatenate([v.epochs for v in views]), signs)

    def scorer(run: Filtered) -> Tally:
        view = run.recentred_so_far if name == RECENTRED else run.plain
        p_move = movement.predict_proba(view.windows)[:, 1]
        right = side.predict_proba(view.windows)[:, 1] if not hand else float(hand == "right")
        laterality = np.broadcast_to(2 * right - 1, p_move.shape)
        trace = Trace(run.t, _states(p_move, laterality), p_move, laterality)
        tally = score(trace, run.trials.kept, spans.unscored(run.trials), hand)
        if run.trials.kept and not hand:
            tally.answers = side.predict(view.epochs).tolist()
        return tally

    return scorer


def _band_pass(x: Floats, band_hz: tuple[int, int], rate_hz: float) -> Floats:
    sections = signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    return np.asarray(signal.sosfilt(sections, x, axis=0))


def _movement_examples(run: Filtered, view: View) -> tuple[Floats, Ints]:
    moving = np.zeros(len(run.t), bool)
    for trial in run.trials.kept:
        moving[spans.answer(run.t, trial)] = True
    every = [*run.trials.kept, *spans.unscored(run.trials)]
    resting = spans.outside(run.t, every, spans.RECOVERY_S)
    rows = np.flatnonzero(moving | resting)[::_THINNING]
    return view.windows[rows], moving[rows].astype(np.int64)


def _pipeline(name: str, names: Sequence[str], for_side: bool) -> Any:
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    if name == RECENTRED:
        return LogisticRegression(C=_RECENTRED_C, max_iter=1000)
    if name == "band-power":
        power = FunctionTransformer(_area_power, kw_args={"names": names, "asymmetry": for_side})
        return make_pipeline(power, lda)
    broadband = FunctionTransformer(lambda bands: bands[:, 0])
    if name == "csp-lda":
        return make_pipeline(broadband, CSP(nfilter=min(6, len(names))), lda)
    return make_pipeline(broadband, TangentSpace(), LogisticRegression(max_iter=1000))


def _area_power(bands: Floats, names: Sequence[str], asymmetry: bool) -> Floats:
    """Log mu and beta power of the left and right areas, or right less left."""
    left, right = (
        np.log(np.einsum("kc,nbcd,kd->nb", weights, bands[:, 1:], weights, optimize=True))
        for area in AREAS[:2]
        for weights in [_local_references(area, names)]
    )
    return np.asarray(right - left if asymmetry else np.hstack([left, right]))


def _local_references(area: Sequence[str], names: Sequence[str]) -> Floats:
    """Each of the area's channels less the mean of its neighbours, or alone if it has too few."""
    rows = []
    for name in [name for name in area if name in names] or area[1:2]:
        steps = steps_from(name, names)
        around = (steps == 1) * (name in names and np.sum(steps == 1) >= _FEWEST_NEIGHBOURS)
        rows.append((steps == steps.min()) - around / max(around.sum(), 1))
    return np.array(rows)


def _states(p_move: Floats, laterality: Floats) -> Ints:
    states, state = np.empty(len(p_move), np.int64), REST
    for index, p in enumerate(p_move):
        if state == REST and p > ENTER:
            state = RIGHT if laterality[index] > 0 else LEFT
        elif p < LEAVE:
            state = REST
        states[index] = state
    return states
