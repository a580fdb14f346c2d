"""Band signals become trajectories, and trajectories become recurrence measures."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.signal.alignment import Frame
from rtbci.dsp.mixing import mix, padded
from rtbci.errors import RtbciError
from rtbci.jit import kernel, unchecked
from rtbci.rqa.bank import Bank
from rtbci.rqa.checks import NOT_FINITE
from rtbci.rqa.incremental import advance

LOG_RR, DET, RTE = range(3)
LEFT_MU, RIGHT_MU = 0, 1  # the first two trajectories: the hemispheres in the mu band


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Coordinate d of trajectory i is `weights[i, d]` (aligned channels,) applied to band
    `bands[i]`, `delays[i, d]` samples ago. That covers one source, three channels side by side
    and a delay embedding. It is scaled so that its ordinary amplitude is the length of those
    weights, which makes `eps` relative to the stream.
    """

    window: int
    bands: Ints
    weights: Floats
    delays: Ints
    eps: Floats


class Recurrence:
    """ln RR, DET and RTE of every trajectory, over the window that ends with each step."""

    def __init__(self, trajectories: Trajectories, step: int) -> None:
        self._of = trajectories
        n, dimensions = trajectories.delays.shape
        reach = trajectories.window + int(trajectories.delays.max())
        self._history = padded(np.zeros((1 << reach.bit_length(), n * dimensions)))
        # Neighbours in one band are mixed in one sweep: each row is a band, a start and a stop.
        edges = [0, *np.flatnonzero(np.diff(trajectories.bands)) + 1, n]
        self._sweeps = np.array(
            [(trajectories.bands[a], a * dimensions, b * dimensions) for a, b in pairwise(edges)]
        )
        self._step, self._shape = step, (n, dimensions)
        self._bank = Bank(trajectories.eps, dimensions, trajectories.window, step).state
        self._see(np.zeros((1, n * dimensions)))
        silence = np.zeros((trajectories.window - step, trajectories.bands.max() + 1, 1))
        states = np.empty((len(silence), n, dimensions))
        self._measure = unchecked(_measure, silence, states, states, 0, self._state)
        # With a window less one step already in, every step completes a window.
        self._measure(silence, states, states[:0], 0, self._state)
        self._seen = len(silence)

    def aim(self, frame: Frame) -> None:
        """See the coming samples in this frame."""
        weights, bands = self._of.weights, self._of.bands
        ordinary = np.sum(weights @ frame.covariance[bands] * weights, axis=2, keepdims=True)
        scale = np.sqrt(np.sum(weights**2, axis=2, keepdims=True) / np.maximum(ordinary, 1e-300))
        filters = scale * weights @ frame.matrix[bands]
        self._see(filters.reshape(-1, filters.shape[2]).T)

    def push(self, signals: Floats) -> Floats:
        """Take whole steps of (samples, bands, channels) in C order; give (steps, features)."""
        rows, (n, dimensions) = len(signals), self._shape
        states, out = np.empty((rows, n, dimensions)), np.empty((rows // self._step, n, 3))
        if not self._measure(signals, states, out, self._seen, self._state):
            raise RtbciError(NOT_FINITE)
        self._seen += rows
        return out.reshape(-1, 3 * n)

    def states(self, index: int) -> Floats:
        """The current window of one trajectory, (window, dimensions), in units of its eps."""
        rows = np.arange(self._seen - self._of.window, self._seen)[:, None] - self._of.delays[index]
        columns = index * rows.shape[1] + np.arange(rows.shape[1])
        return np.asarray(self._history[rows % len(self._history), columns] / self._of.eps[index])

    def _see(self, mixing: Floats) -> None:
        projection = (padded(mixing), self._sweeps, self._of.delays, self._history)
        self._state = (projection, self._bank)


@kernel
def _measure(signals: Floats, states: Floats, out: Floats, seen: int, state: Any) -> bool:
    """Fill `states` and then `out` (steps, trajectories, 3). False if a state is not finite."""
    projection, bank = state
    _project(signals, states, seen, *projection)
    if not advance(states, seen, out, *bank):
        return False
    for step in range(out.shape[0]):
        for i in range(out.shape[1]):
            out[step, i, LOG_RR] = math.log(out[step, i, LOG_RR])
    return True


@kernel
def _project(
    signals: Floats,
    states: Floats,
    seen: int,
    mixing: Floats,
    sweeps: Ints,
    delays: Ints,
    history: Floats,
) -> None:
    wrap, dimensions = len(history) - 1, delays.shape[1]
    for row in range(len(signals)):
        newest = history[(seen + row) & wrap]
        for sweep in range(len(sweeps)):
            mix(signals[row, sweeps[sweep, 0]], mixing, sweeps[sweep, 1], sweeps[sweep, 2], newest)
        for i in range(len(delays)):
            for d in range(dimensions):
                states[row, i, d] = history[(seen + row - delays[i, d]) & wrap, i * dimensions + d]
