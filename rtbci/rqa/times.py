"""Recurrence times between the centres of black runs, as RecurrenceAnalysis.jl measures them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtbci.arrays import Counts, Floats
from rtbci.jit import allocating_kernel
from rtbci.rqa.bits import unsigned
from rtbci.rqa.checks import as_count, as_limit, as_states, as_window
from rtbci.rqa.white_lines import entropy
from rtbci.tiles import whole_tiles


def sliding_rte_centres(x: ArrayLike, eps: float, window: int, step: int) -> Floats:
    """RTE of the same windows as `sliding_rqa`, by the convention that Pitsik et al. (2020) used.

    A recurrence time is a white gap plus half of the black run at either end, each half rounded
    down. The main diagonal is white, and the window's border cuts a run short.
    """
    window, step = as_window(window), as_count(step, "step")
    histogram = np.zeros(whole_tiles(window), np.uint32)
    return _slide(as_states(x).T.copy(), as_limit(eps), window, step, histogram)


@allocating_kernel
def _slide(series: Floats, limit: float, window: int, step: int, histogram: Counts) -> Floats:
    """Each column's runs are found once, as it enters, and every window clips them to itself."""
    samples = series.shape[1]
    out = np.empty(max(0, (samples - window) // step + 1))
    all_edges = np.empty((window, 2 * window + 2), np.int32)
    passed = np.zeros(window, np.int64)
    for index in range(len(out)):
        start, stop = index * step, index * step + window
        histogram[:] = 0
        for column in range(start, stop):
            slot = column % window
            edges = all_edges[slot]
            if index == 0 or column >= stop - step:
                _find_edges(series, column, start, min(samples, column + window), limit, edges)
                passed[slot] = 0
            i = passed[slot]
            while edges[i] < stop and edges[i + 1] <= start:
                i += 2
            passed[slot] = i
            centre = -1
            while edges[unsigned(i)] < stop:
                rise, fall = max(edges[unsigned(i)], start), min(edges[unsigned(i + 1)], stop)
                half = (fall - rise) >> 1
                if centre >= 0:
                    histogram[unsigned(rise + half - centre)] += 1
                centre = fall - half
                i += 2
        out[index] = entropy(histogram)
    return out


@allocating_kernel
def _find_edges(
    series: Floats, column: int, start: int, stop: int, limit: float, edges: NDArray[np.int32]
) -> None:
    """Write where each black run starts and stops, and then a row beyond every window."""
    squared = np.zeros(stop - start)
    for values in series:
        for i in range(len(squared)):
            squared[i] += (values[unsigned(start + i)] - values[column]) ** 2
    squared[column - start] = np.nan  # within no limit
    count = 0
    for i in range(len(squared)):
        edges[unsigned(count)] = start + i
        count += (squared[i] <= limit) != count & 1
    edges[count] = stop
    edges[count + (count & 1)] = series.shape[1]
