"""The recurrence-based measure of dependence (RMD; Goswami et al. 2013), with lags."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from rtbci.rqa.arrays import Floats

Plots = NDArray[np.bool_]


def neighbour_plot(states: Floats, share: float, theiler: int) -> Plots:
    """The recurrence plot in which each state's eps takes in `share` of the other states.

    States up to `theiler` samples apart don't count. They are close in any smooth signal, and so
    would recur jointly in two that have nothing to do with each other.
    """
    count = len(states)
    if count <= 2 * theiler + 1:
        raise ValueError(f"{count} states are too few for a Theiler window of {theiler}.")
    times = np.arange(count)
    apart = np.abs(times[:, None] - times) > theiler
    distances = np.where(apart, cdist(states, states, "sqeuclidean"), np.inf)
    ranks = np.ceil(share * apart.sum(axis=1)).astype(int) - 1
    return np.asarray(distances <= np.sort(distances)[times, ranks, None])


def lagged_rmd(plots: Plots, lags: int, theiler: int) -> Floats:
    """(x, y, 2 lags + 1): RMD in bits of each pair of `neighbour_plot`s, from -lags to +lags.

    RMD(tau) = log2 of the mean over i of P(x_i, y_i+tau) / (P(x_i) P(y_i+tau)), where each P is the
    share of states that recur with state i, among those outside the Theiler window that both plots
    hold at that lag. It is about 0 for independent systems, and peaks at a positive lag if x leads.
    """
    ahead = np.stack([_rmd(plots, lag, theiler) for lag in range(lags + 1)], axis=-1)
    return np.concatenate([ahead.swapaxes(0, 1)[..., :0:-1], ahead], axis=-1)


def _rmd(plots: Plots, lag: int, theiler: int) -> Floats:
    count = plots.shape[-1] - lag
    x, y = _packed(plots[:, :count, :count]), _packed(plots[:, lag:, lag:])
    times = np.arange(count)
    candidates = (times - theiler).clip(0) + (times[::-1] - theiler).clip(0)
    joint = _recurrences(x[:, :, None] & y[:, None])
    # A state with no neighbour left has no joint recurrence either, and is left out of the mean.
    of_x, of_y = _recurrences(x), _recurrences(y)
    total = np.einsum("xyi,xi,yi->xy", joint, candidates / of_x.clip(1), 1 / of_y.clip(1))
    counted = (of_x > 0).astype(float) @ (of_y > 0).T
    return np.asarray(np.log2((total / counted.clip(1)).clip(1 / count)))


def _packed(plots: Plots) -> NDArray[np.uint64]:
    """(words, systems, rows), with each row's recurrences as bits."""
    systems, rows, columns = plots.shape
    padded = np.zeros((systems, rows, columns + -columns % 64), bool)
    padded[..., :columns] = plots
    return np.moveaxis(np.packbits(padded, axis=-1).view(np.uint64), -1, 0).copy()


def _recurrences(words: NDArray[np.uint64]) -> Floats:
    return np.asarray(np.bitwise_count(words).sum(axis=0, dtype=float))
