"""The recurrence-based measure of dependence (RMD; Goswami et al. 2013), with lags."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

from rtbci.arrays import Bools, Counts, Floats
from rtbci.jit import allocating_kernel, kernel
from rtbci.rqa.bits import popcount, unsigned


def lagged_rmd(systems: Floats, lags: int, share: float, theiler: int) -> Floats:
    """(x, y, 2 lags + 1): RMD in bits of each pair of `systems` (n, states, dimensions), by lag.

    RMD(tau) = log2 of the mean over i of P(x_i, y_i+tau) / (P(x_i) P(y_i+tau)), where each P is the
    share of the states that recur with state i, among those that both systems hold at that lag. It
    is about 0 for independent systems, and peaks at a positive lag if x leads.

    Each state's eps takes in `share` of the others. States up to `theiler` samples apart don't
    count: they are close in any smooth signal, and would recur jointly in two unrelated ones.
    """
    count = systems.shape[1]
    if count - lags <= 2 * theiler + 1:
        raise ValueError(f"{count} states are too few for these lags and this Theiler window.")
    times = np.arange(count)
    apart = np.abs(times[:, None] - times) > theiler
    ranks, shut_out = np.ceil(share * apart.sum(axis=1)).astype(int) - 1, np.where(apart, 0, np.inf)
    plots = []
    for states in systems:
        distances = cdist(states, states, "sqeuclidean") + shut_out
        plots.append(distances <= np.sort(distances)[times, ranks, None])
    ahead = _rmd_ahead(_by_diagonal(np.stack(plots)), _by_diagonal(apart[None])[0], lags)
    return np.concatenate([ahead.swapaxes(0, 1)[..., :0:-1], ahead], axis=-1)


def _by_diagonal(plots: Bools) -> Counts:
    """(systems, words, rows), with a bit for each diagonal, so that a lag only moves the rows."""
    systems, count, _ = plots.shape
    width = 32 * math.ceil((2 * count - 1) / 32)
    padded = np.zeros((systems, count, count - 1 + width), bool)
    padded[..., count - 1 : 2 * count - 1] = plots
    sheared = sliding_window_view(padded, width, axis=2)[:, np.arange(count), np.arange(count)]
    return np.packbits(sheared, axis=-1).copy().view(np.uint32).mT.copy()


@allocating_kernel
def _rmd_ahead(plots: Counts, candidates: Counts, lags: int) -> Floats:
    systems, _, count = plots.shape
    out = np.empty((systems, systems, lags + 1))
    of_x, of_y = np.empty((systems, count), np.uint32), np.empty((systems, count), np.uint32)
    possible, joint = np.empty(count, np.uint32), np.empty(count, np.uint32)
    for lag in range(lags + 1):
        _count_shared(candidates, candidates, lag, possible)
        for x in range(systems):
            _count_shared(plots[x], candidates, lag, of_x[x])
            _count_shared(candidates, plots[x], lag, of_y[x])
        for x in range(systems):
            for y in range(systems):
                _count_shared(plots[x], plots[y], lag, joint)
                total, rows = 0.0, 0
                for i in range(count - lag):
                    chance = of_x[x, i] * of_y[y, i]
                    if chance:  # or else the lag has left the state no neighbour
                        total += joint[i] * possible[i] / chance
                        rows += 1
                # The floor keeps a pair with no joint recurrence at all finite.
                out[x, y, lag] = math.log2(max(total / max(rows, 1), 1 / count))
    return out


@kernel
def _count_shared(early: Counts, late: Counts, lag: int, out: Counts) -> None:
    """How many bits each row of `early` shares with the row of `late` that is `lag` further on."""
    out[:] = 0
    for word in range(len(early)):
        for i in range(len(out) - lag):
            out[i] += popcount(early[word, i] & late[word, unsigned(i + lag)])
