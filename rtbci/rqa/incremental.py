"""The incremental kernel: one row of distances for each new state, and no window recomputed.

The plot is symmetric, so a new state is compared only with those before it. Whatever a measure
counts is complete when its latest state enters, and stays in the window until its earliest state
leaves. So it is counted once, on entry, and filed under that earliest state's column:

- Recurrent points, and those of them on diagonal lines, are counted for each column, and a window
  sums the columns that it holds. A line of n >= 2 points has n - 1 adjoining pairs and n - 2
  triples, so 2 pairs - triples is the number of points on lines, wherever the border cuts them.
- White lines enter a histogram, and leave it again with their step (see white_lines.py).

Every count is an integer, so nothing drifts. Rows are taken in blocks, so that one operation on a
column's bits serves them all.
"""

import math

import numpy as np

from rtbci.arrays import Counts, Floats, Ints, Singles
from rtbci.jit import kernel
from rtbci.rqa.bits import unsigned
from rtbci.rqa.rows import HEIGHT, add_rows
from rtbci.rqa.white_lines import Octets, close_window, count_column_lines, count_row_lines
from rtbci.tiles import TILE, full, load, popcounts, store, total

BLOCK = HEIGHT - 2  # a triple reaches two rows back
HOP = 256  # the columns move to the front of their arrays when this many have left

# For each column: its newest rows, two counts, and the row after its last recurrence.
FIELDS = BITS, POINTS, ON_LINES, WHITE_FROM = range(4)


@kernel
def advance(
    x: Floats,
    seen: int,
    out: Floats,
    window: int,
    step: int,
    limits: Floats,
    exact: Floats,
    rough: Singles,
    columns: Counts,
    histograms: Counts,
    step_cycle: Counts,
    scratch: Counts,
    words: Ints,
    octets: Octets,
) -> bool:
    """Take in `x` (samples, n, dimensions) after `seen` samples, and fill `out` (windows, n, 3).

    The other arguments are the state that `Bank` allocates. False, with nothing changed, if `x`
    is not finite.
    """
    finite = True
    for value in x.flat:
        finite &= math.isfinite(value)
    if not finite:
        return False
    bins, period = window + -window % TILE, len(step_cycle) - columns.shape[2]
    oldest = max(0, (seen - window) // step + 1) * step  # where the next window starts
    t, done = max(seen, oldest), 0
    while t < seen + len(x):
        origin = oldest - oldest % HOP - 1  # the sample in column 0, which stays empty
        start, first = oldest - origin, t - origin
        stop = min(first + BLOCK, start + window, seen + len(x) - origin)
        step_of = step_cycle[origin % period :]  # where each column's step has its histogram

        # Each phase takes all the trajectories, so that none has to wait for what it just wrote.
        for i in range(stop - first):
            for n in range(len(limits)):
                for dimension in range(x.shape[2]):
                    value = x[unsigned(t - seen + i), n, dimension]
                    exact[n, dimension, unsigned(first + i)] = value
                    rough[n, dimension, unsigned(first + i)] = value
        for n in range(len(limits)):
            add_rows(columns[n, BITS], exact[n], rough[n], start, first, stop, limits[n])
        for n in range(len(limits)):
            bits, white_from, own = columns[n, BITS], columns[n, WHITE_FROM], histograms[n]
            count_column_lines(bits, white_from, step_of, start, first, stop, scratch, own)
            count_row_lines(bits, step_of, start, first, stop, scratch, words, octets, own)
        for n in range(len(limits)):
            recurrent, lined = _count_points(columns[n], start, first, stop)
            if stop == start + window:
                below_diagonal = recurrent - window
                out[done, n, 0] = (2 * below_diagonal + window) / window**2
                out[done, n, 1] = (lined - window) / below_diagonal if below_diagonal else 0.0
                out[done, n, 2] = close_window(histograms[n], step_of[start], bins)
        t = origin + stop
        if stop < start + window:
            continue

        oldest += step
        t, done = max(t, oldest), done + 1
        hop = oldest - oldest % HOP - 1 - origin
        if hop:
            _move_to_front(exact, hop, stop)
            _move_to_front(rough, hop, stop)
            _move_to_front(columns, hop, stop)
            for n in range(len(limits)):
                _renew(columns[n], hop, max(stop - hop, 0))
    return True


@kernel
def _count_points(columns: Counts, start: int, first: int, stop: int) -> tuple[int, int]:
    """Add the rows `first:stop` to the columns' counts, and return the counts' sums."""
    bits, points, on_lines = columns[BITS], columns[POINTS], columns[ON_LINES]
    new = -1 << (HEIGHT - stop + first)
    recurrent = lined = full(np.uint32(0))
    for at in range(start, stop, TILE):
        own = load(bits, at)
        pairs = own << 1 & load(bits, at + 1)
        triples = pairs << 1 & load(bits, at + 2)
        store(points, at, load(points, at) + popcounts(own & new))
        newly_lined = popcounts(pairs & new) * 2 - popcounts(triples & new)
        store(on_lines, at, load(on_lines, at) + newly_lined)
        recurrent, lined = recurrent + load(points, at), lined + load(on_lines, at)
    return total(recurrent), total(lined)


@kernel
def _renew(columns: Counts, hop: int, kept: int) -> None:
    """Count the `kept` columns' rows from their new place, and make the others as yet unused."""
    for column in range(kept):
        columns[WHITE_FROM, column] -= hop
    for column in range(kept, columns.shape[1]):
        columns[POINTS, unsigned(column)] = columns[ON_LINES, unsigned(column)] = 0
        columns[WHITE_FROM, unsigned(column)] = column


@kernel
def _move_to_front(array: Counts | Floats | Singles, start: int, stop: int) -> None:
    for row in range(0, array.size, array.shape[2]):
        for at in range(row, row + stop - start, TILE):
            store(array, at, load(array, start + at))
