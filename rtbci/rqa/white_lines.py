"""The histogram of white vertical lines, kept up to date as rows enter and steps leave.

A line is counted when its second end enters: in the window's histogram, and in that of the step
which holds its earliest state. When a step leaves, its histogram is taken from the window's.
With few steps and bins, it is quicker to count a line once, and add up the steps' histograms.
Bin 0 is unused, so what turns out to be no line can be counted there, which is cheaper than a test.

New rows end lines in two places: in the old columns, and along themselves, since by symmetry a row
is the upper part of its own column. Both kinds are first listed in `scratch` and then counted in
one flat loop. A loop for each column or row would cost a mispredicted branch for each.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Counts, Ints
from rtbci.jit import kernel
from rtbci.rqa.bits import list_byte, list_word, unsigned
from rtbci.rqa.rows import HEIGHT
from rtbci.tiles import (
    TILE,
    full,
    load,
    low_bytes,
    lowest_bits,
    minimum,
    nonzero,
    store,
    total,
    where,
)

Octets = NDArray[np.uint8]

SPACING = 16  # a cache line between histograms, or their first bins would compete for one set
_FEW_BINS = 1024  # in all the histograms together, for them to be added up
_TABLED = 8192
_N_LOG_N = np.arange(_TABLED) * np.log(np.arange(_TABLED).clip(1))


@kernel
def count_column_lines(
    bits: Counts,
    white_from: Counts,
    step_of: Counts,
    start: int,
    first: int,
    stop: int,
    scratch: Counts,
    histograms: Counts,
) -> None:
    """Count the lines that the rows `first:stop` end in the columns `start:stop`.

    Each round takes the earliest black run off every column of a tile, and notes the white before
    it. `listed` points at the notes that are lines.
    """
    lengths, places, listed = scratch[0], scratch[1], scratch[2]
    size = filled = 0
    for at in range(start, stop, TILE):
        runs, white = load(bits, at) >> (HEIGHT - stop + first), load(white_from, at)
        while nonzero(runs):
            length = lowest_bits(runs) + first - white
            store(lengths, filled, length)
            store(places, filled, load(step_of, at) + length)
            size = list_word(nonzero(minimum(runs, length)), filled, listed, size)
            filled += TILE
            after = (runs | runs - 1) + 1  # the lowest run gives way to the bit above it
            white, runs = where(runs, lowest_bits(after) + first, white), runs & after
        store(white_from, at, white)
    for i in range(size):
        _count(histograms, places[listed[i]], lengths[listed[i]])


@kernel
def count_row_lines(
    bits: Counts,
    step_of: Counts,
    start: int,
    first: int,
    stop: int,
    scratch: Counts,
    words: Ints,
    octets: Octets,
    histograms: Counts,
) -> None:
    """Count the lines that lie along the rows `first:stop`, within the columns `start:stop`.

    The changes of colour are turned from bits of columns into bits of rows, and listed in order:
    rise, fall, rise, ... A line reaches from a fall to the next rise. A row falls last beyond its
    diagonal, and the next row has risen by there, so no line is found between two rows.
    `words` and `octets` are views of `scratch[0]`.
    """
    changes, busy, edges = scratch[0], scratch[1], scratch[2]
    width = 1  # of a row, in words: a power of 2, so that a mask turns a bit's place into a column
    while width * TILE < stop - start:
        width *= 2
    n_bytes = (stop - first) * width * 8
    for at in range(0, (n_bytes + TILE) // 4, TILE):
        store(changes, at, 0)
    for tile, at in enumerate(range(start, stop, TILE)):
        changed = (load(bits, at) ^ load(bits, at - 1)) >> (HEIGHT - stop + first)
        for row in range(0, stop - first if nonzero(changed) else 0, 8):
            eight = low_bytes(changed >> row)
            for bit in range(8):
                words[unsigned((row + bit) * width + tile)] = nonzero(eight & 1 << bit)
                if row + bit + 1 == stop - first:
                    break
    n_busy = size = 0
    if width == 1:
        for row in range(stop - first):
            size = list_word(words[unsigned(row)], 0, edges, size)
    else:  # most bytes are empty
        for at in range(0, n_bytes, TILE):
            n_busy = list_word(nonzero(load(octets, at)), at, busy, n_busy)
        for i in range(n_busy):
            size = list_byte(octets[busy[i]], (busy[i] * 8) & (width * TILE - 1), edges, size)
    for i in range((size - 1) >> 1):
        fall, rise = edges[unsigned(2 * i + 1)], edges[unsigned(2 * i + 2)]
        length = max(fall, rise) - fall
        _count(histograms, step_of[unsigned(start + fall - 1)] + length, length)


@kernel
def _count(histograms: Counts, place: int, length: int) -> None:
    """The window's histogram comes first, and `place` is the line's bin in its step's."""
    if len(histograms) > _FEW_BINS:
        histograms[unsigned(length)] += 1
    histograms[unsigned(place)] += 1


@kernel
def close_window(histograms: Counts, step: int, bins: int) -> float:
    """Give the window's entropy, and take out its oldest step, whose histogram starts at `step`."""
    for at in range(0, bins if len(histograms) <= _FEW_BINS else 0, TILE):
        summed = full(np.uint32(0))
        for each in range(bins + SPACING, len(histograms), bins + SPACING):
            summed = summed + load(histograms, each + at)
        store(histograms, at, summed)
    found = entropy(histograms[:bins])
    for at in range(0, bins, TILE):
        store(histograms, at, load(histograms, at) - load(histograms, step + at))
        store(histograms, step + at, 0)
    return found


@kernel
def entropy(histogram: Counts) -> float:
    """-sum p ln p over the lengths of lines; 0 if there is none.

    The histogram must be whole tiles long. Its bin 0 is emptied.
    """
    histogram[0] = 0
    sums, weighted = full(np.uint32(0)), 0.0
    for at in range(0, len(histogram), TILE):
        if not nonzero(load(histogram, at)):
            continue
        sums = sums + load(histogram, at)
        if nonzero(load(histogram, at) & -_TABLED):
            for length in range(at, at + TILE):
                weighted += _n_log_n(histogram[length])
            continue
        for four in range(0, TILE, 4):
            part = _N_LOG_N[histogram[unsigned(at + four)]]  # so that additions need not wait
            for i in range(1, 4):
                part += _N_LOG_N[histogram[unsigned(at + four + i)]]
            weighted += part
    lines = total(sums)
    return (_n_log_n(lines) - weighted) / lines if lines else 0.0


@kernel
def _n_log_n(n: int) -> float:
    return float(_N_LOG_N[n]) if n < _TABLED else n * math.log(n)
