"""Band signals become trajectories, and trajectories become recurrence measures."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.jit import kernel
from rtbci.rqa.bank import Bank

LOG_RR, DET, RTE = range(3)
LEFT_MU, RIGHT_MU = 0, 1  # the first two trajectories: the hemispheres in the mu band


class Frame(NamedTuple):
    """How to see the channels for now. `matrix` (bands, aligned channels, channels) aligns them,
    and `covariance` is what they ordinarily have after that.
    """

    matrix: Floats
    covariance: Floats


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
        self._history = np.zeros((1 << reach.bit_length(), n * dimensions))
        # Neighbours in one band are mixed in one sweep: each row is a band, a start and a stop.
        edges = [0, *np.flatnonzero(np.diff(trajectories.bands)) + 1, n]
        self._sweeps = np.array(
            [(trajectories.bands[a], a * dimensions, b * dimensions) for a, b in pairwise(edges)]
        )
        self._seen = 0
        self._bank = Bank(trajectories.eps, dimensions, trajectories.window, step)
        # With a window less one step already in, every step completes a window.
        self._bank.push(np.zeros((trajectories.window - step, n, dimensions)))

    def aim(self, frame: Frame) -> None:
        """See the coming samples in this frame."""
        weights, bands = self._of.weights, self._of.bands
        ordinary = np.sum(weights @ frame.covariance[bands] * weights, axis=2, keepdims=True)
        scale = np.sqrt(np.sum(weights**2, axis=2, keepdims=True) / np.maximum(ordinary, 1e-300))
        filters = scale * weights @ frame.matrix[bands]
        self._mixing = np.ascontiguousarray(filters.reshape(-1, filters.shape[2]).T)

    def push(self, signals: Floats) -> Floats:
        """Take whole steps of (samples, bands, channels); give (steps, trajectories * 3)."""
        states = _project(
            signals, self._mixing, self._sweeps, self._of.delays, self._history, self._seen
        )
        self._seen += len(signals)
        return _with_log_rr(self._bank.push(states))

    def states(self, index: int) -> Floats:
        """The current window of one trajectory, (window, dimensions), in units of its eps."""
        rows = np.arange(self._seen - self._of.window, self._seen)[:, None] - self._of.delays[index]
        columns = index * rows.shape[1] + np.arange(rows.shape[1])
        return np.asarray(self._history[rows % len(self._history), columns] / self._of.eps[index])


@kernel
def _project(
    signals: Floats, mixing: Floats, sweeps: Ints, delays: Ints, history: Floats, seen: int
) -> Floats:
    wrap, dimensions = len(history) - 1, delays.shape[1]
    states = np.empty((len(signals), len(delays), dimensions))
    for row in range(len(signals)):
        newest = history[(seen + row) & wrap]
        newest[:] = 0.0
        for sweep in range(len(sweeps)):
            band, start, stop = sweeps[sweep, 0], sweeps[sweep, 1], sweeps[sweep, 2]
            for channel in range(len(mixing)):
                x = signals[row, band, channel]
                for column in range(np.uint64(start), np.uint64(stop)):
                    newest[column] += x * mixing[channel, column]
        for i in range(len(delays)):
            for d in range(dimensions):
                states[row, i, d] = history[(seen + row - delays[i, d]) & wrap, i * dimensions + d]
    return states


@kernel
def _with_log_rr(measures: Floats) -> Floats:
    for step in range(measures.shape[0]):
        for i in range(measures.shape[1]):
            measures[step, i, LOG_RR] = math.log(measures[step, i, LOG_RR])
    return measures.reshape(measures.shape[0], measures.shape[1] * measures.shape[2])
