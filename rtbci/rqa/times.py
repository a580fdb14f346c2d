"""Recurrence times between the centres of black runs, as RecurrenceAnalysis.jl measures them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtbci.rqa.checks import as_count, as_limit, as_states, as_window
from rtbci.rqa.incremental import entropy
from rtbci.rqa.jit import kernel


def sliding_rte_centres(x: ArrayLike, eps: float, window: int, step: int) -> NDArray[np.float64]:
    """RTE of the same windows as `sliding_rqa`, by the convention that Pitsik et al. (2020) used.

    A recurrence time is a white gap plus half of the black run at either end, each half rounded
    down. The main diagonal is white, and the window's border cuts a run short.
    """
    return _slide(as_states(x), as_limit(eps), as_window(window), as_count(step, "step"))


@kernel
def _slide(x: NDArray[np.float64], limit: float, window: int, step: int) -> NDArray[np.float64]:
    """Each column's runs are found once, as it enters, and every window clips them to itself."""
    out = np.empty(max(0, (len(x) - window) // step + 1))
    edges = np.empty((window, 2 * window + 1), np.int32)
    passed = np.zeros(window, np.int64)
    histogram = np.zeros(window + 1, np.uint32)
    for index in range(len(out)):
        start, stop = index * step, index * step + window
        histogram[:] = 0
        for column in range(start, stop):
            slot = column % window
            if index == 0 or column >= stop - step:
                _find_edges(x, column, start, min(len(x), column + window), limit, edges[slot])
                passed[slot] = 0
            i = passed[slot]
            while edges[slot, i] < stop and edges[slot, i + 1] <= start:
                i += 2
            passed[slot] = i
            centre = -1
            while edges[slot, i] < stop:
                rise, fall = max(edges[slot, i], start), min(edges[slot, i + 1], stop)
                half = (fall - rise) // 2
                if centre >= 0:
                    histogram[rise + half - centre] += 1
                centre = fall - half
                i += 2
        out[index] = entropy(histogram)
    return out


@kernel
def _find_edges(
    x: NDArray[np.float64], column: int, start: int, stop: int, limit: float, out: NDArray[np.int32]
) -> None:
    """Write where each black run starts and stops, and then a row beyond every window."""
    count = 0
    for row in range(start, stop):
        squared = 0.0
        for dimension in range(x.shape[1]):
            squared += (x[row, dimension] - x[column, dimension]) ** 2
        if (squared <= limit and row != column) != count % 2:
            out[count] = row
            count += 1
    if count % 2:
        out[count] = stop
        count += 1
    out[count] = len(x)
