"""The incremental kernel: one row of distances for each new state, and no window recomputed.

The plot is symmetric, so only the row of the newest state t against the states j <= t is formed,
as bits. Whatever a measure counts is complete when its latest state enters, and stays in the window
until its earliest state leaves. So it is counted once, on entry, and filed under that state:

- Recurrent points, and runs of two and of three of them along a diagonal, are counted for each
  column. A window sums the columns that it holds. A diagonal line of n >= 2 points has n - 1 pairs
  and n - 2 triples, so 2 pairs - triples is the number of points on such lines, cut or not.
- A white line enters the histogram when its second end does. Its length is also listed under the
  step in which its earliest state lies, and when that step leaves, its list leaves the histogram.

Every count is an integer, so nothing drifts. A state's column is its number modulo the ring's size.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rtbci.rqa.jit import kernel
from rtbci.rqa.words import WORD, count_where, lowest_bit, neighbours, popcount, store_where

Floats = NDArray[np.float64]
Shorts = NDArray[np.uint16]
Counts = NDArray[np.uint32]
Words = NDArray[np.int64]

# What is kept for each column. LAST is the latest row that recurred with it, LIST its step's list,
# and the final two are room for the column numbers that one row picks out.
POINTS, PAIRS, TRIPLES, LAST, LIST, CLOSED, EDGES = range(7)
COLUMN_FIELDS = 7

_TABLED = 1024
_N_LOG_N = np.array([n * math.log(max(n, 1)) for n in range(_TABLED)])


@kernel
def advance(
    x: Floats,
    seen: int,
    window: int,
    step: int,
    limits: Floats,
    states: Floats,
    columns: Shorts,
    words: Words,
    histograms: Counts,
    lists: Shorts,
    list_sizes: Counts,
    out: Floats,
) -> bool:
    """Take in `x` (samples, n, dimensions) after `seen` samples, and fill `out` (windows, n, 3).

    The other arrays are the state that `Bank` allocates. False, with nothing changed, if `x`
    is not finite.
    """
    for value in x.flat:
        if not math.isfinite(value):
            return False
    for n in range(x.shape[1]):
        _advance_one(
            x, n, seen, window, step, limits[n], states[n], columns[n], words[n],
            histograms[n], lists[n], list_sizes[n], out,
        )  # fmt: skip
    return True


@kernel
def _advance_one(
    x: Floats,
    n: int,
    seen: int,
    window: int,
    step: int,
    limit: float,
    states: Floats,
    columns: Shorts,
    words: Words,
    histogram: Counts,
    lists: Shorts,
    list_sizes: Counts,
    out: Floats,
) -> None:
    ring = states.shape[1]
    wrap = ring - 1
    points, pairs, triples = columns[POINTS], columns[PAIRS], columns[TRIPLES]
    last, list_of, closed, edges = columns[LAST], columns[LIST], columns[CLOSED], columns[EDGES]
    start = max(0, (seen - window) // step + 1) * step  # of the oldest window still to complete
    done = 0
    for t in range(seen, seen + len(x)):
        if t < start:
            continue
        now = t & wrap
        for dimension in range(states.shape[0]):
            states[dimension, now] = x[t - seen, n, dimension]
        points[now] = pairs[now] = triples[now] = 0
        last[now] = (now - 1) & wrap
        list_of[now] = t // step % len(lists)

        n_closed = n_edges = row_carry = above_carry = pair_carry = 0
        live = -1 << (start % WORD)
        for base in range(start - start % WORD, t + 1, WORD):
            at = base & wrap
            if t - base < WORD - 1:
                live &= (2 << (t - base)) - 1
            row = neighbours(states, at, now, limit) & live
            live = -1
            index = np.uint64(at >> 6)
            above, pair_above = words[index, 0], words[index, 1]
            pair = row & (above << 1 | above_carry)
            count_where(points, at, row)
            count_where(pairs, at, pair)
            count_where(triples, at, pair & (pair_above << 1 | pair_carry))
            store_where(last, at, above, (now - 1) & wrap)
            n_closed = _append_columns(closed, n_closed, at, row & ~above)
            n_edges = _append_columns(edges, n_edges, at, row ^ (row << 1 | row_carry))
            words[index, 0], words[index, 1] = row, pair
            row_carry, above_carry, pair_carry = (
                row >> 63 & 1,
                above >> 63 & 1,
                pair_above >> 63 & 1,
            )

        for i in range(n_closed):
            column = closed[i]
            length = (now - 1 - last[column]) & wrap
            _file_line(length, list_of[column], histogram, lists, list_sizes)
        for i in range((n_edges - 1) // 2):
            fall, rise = edges[2 * i + 1], edges[2 * i + 2]
            earliest = np.uint64((fall - 1) & wrap)
            _file_line((rise - fall) & wrap, list_of[earliest], histogram, lists, list_sizes)

        if t == start + window - 1:
            recurrent = _ring_sum(points, start, t + 1) - window
            on_lines = 2 * _ring_sum(pairs, start + 1, t + 1) - _ring_sum(triples, start + 2, t + 1)
            out[done, n, 0] = (2 * recurrent + window) / window**2
            out[done, n, 1] = (on_lines - window) / recurrent if recurrent else 0.0
            out[done, n, 2] = entropy(histogram)
            leaving = list_of[start & wrap]
            for i in range(list_sizes[leaving]):
                histogram[lists[leaving, i]] -= 1
            list_sizes[leaving] = 0
            start += step
            done += 1


@kernel
def _append_columns(found: Shorts, size: int, at: int, word: int) -> int:
    """List the columns of `word` from `found[size]` on, and return the new size.

    They are written four at a time, rubbish included, because a loop that stops at the exact
    count costs a mispredicted branch for most words.
    """
    end = size + popcount(word)
    while True:
        for i in range(4):
            found[np.uint64(size + i)] = at + lowest_bit(word)
            word &= word - 1
        size += 4
        if not word:
            return end


@kernel
def _file_line(length: int, under: int, histogram: Counts, lists: Shorts, sizes: Counts) -> None:
    histogram[np.uint64(length)] += 1
    lists[under, sizes[under]] = length
    sizes[under] += 1


@kernel
def _ring_sum(counters: Shorts, start: int, stop: int) -> int:
    first = start & (len(counters) - 1)
    end = first + stop - start
    total = 0
    for i in range(first, min(end, len(counters))):
        total += counters[np.uint64(i)]
    for i in range(end - len(counters)):
        total += counters[i]
    return total


@kernel
def entropy(histogram: Counts) -> float:
    """-sum p ln p over the lengths from 1 up; 0 if there is no line."""
    lines, weighted = 0, 0.0
    for length in range(1, len(histogram)):
        lines += histogram[length]
        weighted += _n_log_n(histogram[length])
    return (_n_log_n(lines) - weighted) / lines if lines else 0.0


@kernel
def _n_log_n(n: int) -> float:
    return _N_LOG_N[n] if n < _TABLED else n * math.log(n)
