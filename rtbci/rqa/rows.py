"""New rows of the recurrence plot: float64's answer at float32's speed.

Each column keeps its last 32 rows as the bits of a uint32, the newest on top. Distances are taken
in float32, and the few columns that come too near eps for that to be certain are taken again in
float64, with the squares added in order, as NumPy and SciPy do.
"""

import math

import numpy as np

from rtbci.arrays import Counts, Floats, Singles
from rtbci.jit import kernel
from rtbci.rqa.bits import trailing_zeros, unsigned
from rtbci.tiles import (
    STRIP,
    TILE,
    float_bits,
    full_strip,
    load,
    load_strip,
    minimum,
    nonzero,
    store,
)

HEIGHT = 32

_ROUNDING = 2.0**-24
_UNDERFLOW, _OVERFLOW = 1e-35, 1e25  # margins between these keep float32 within its range
_EVERY_COLUMN = (1 << STRIP) - 1
_FROM_BIT = np.array([-1 << bit & 0xFFFFFFFF for bit in range(HEIGHT + TILE)], np.uint32)


@kernel
def add_rows(
    bits: Counts, exact: Floats, rough: Singles, start: int, first: int, stop: int, limit: float
) -> None:
    """Shift the rows `first:stop` into the `bits` of the columns `start:stop`.

    `exact` and `rough` are the states, (dimensions, columns). The column before the range and a
    tile after it are cleared, so that whole tiles can be read, and so is all that lies above the
    main diagonal.
    """
    n, margin = len(rough), _margin(exact, first, stop, limit)
    inner, beyond_doubt = np.float32(limit - margin), float_bits(full_strip(np.float32(2 * margin)))

    def compare(at: int, dimensions: int) -> int:
        """Set the bits of the pairs that surely recur, and give the columns left in doubt."""
        signs, least = full_strip(np.uint32(0)), beyond_doubt
        for back in range(stop - first):
            excess = full_strip(-inner)  # of the squared distance: in doubt from 0 to 2 margins
            for dimension in range(dimensions):
                along = dimension * rough.shape[1]
                apart = load_strip(rough, along + at) - rough[dimension, unsigned(stop - 1 - back)]
                excess = excess + apart * apart
            # Read as unsigned integers, floats from 0 up keep their order, and negatives follow.
            signs = signs << 1 | float_bits(excess) >> 31
            least = minimum(least, float_bits(excess))
        store(bits, at, load_strip(bits, at) >> (stop - first) | signs << (HEIGHT - stop + first))
        return nonzero(least ^ beyond_doubt) if margin < math.inf else _EVERY_COLUMN

    for at in range(start, stop, STRIP):
        # With a constant, the usual one or three dimensions of a strip stay in registers.
        unsure = compare(at, 1) if n == 1 else compare(at, 3) if n == 3 else compare(at, n)
        while unsure:
            column = unsigned(at + trailing_zeros(unsure))
            unsure &= unsure - 1
            for row in range(first, stop):
                squared = 0.0
                for dimension in range(len(exact)):
                    gap = exact[dimension, unsigned(row)] - exact[dimension, column]
                    squared += gap * gap
                bit = 1 << (HEIGHT - stop + row)
                bits[column] = bits[column] | bit if squared <= limit else bits[column] & ~bit
    bits[start - 1] = 0
    store(bits, first, load(bits, first) & load(_FROM_BIT, HEIGHT - stop + first))
    store(bits, first + TILE, 0)


@kernel
def _margin(exact: Floats, first: int, stop: int, limit: float) -> float:
    """A bound on float32's error in a squared distance of about `limit` from any of these rows."""
    size = 0.0
    for dimension in range(len(exact)):
        largest = 0.0
        for row in range(first, stop):
            largest = max(largest, abs(exact[dimension, unsigned(row)]))
        size += largest
    eps = math.sqrt(limit)
    farthest = eps + 4 * _ROUNDING * (size + eps)  # from rounding the states and their difference
    margin = farthest**2 * (1 + 4 * _ROUNDING * (len(exact) + 2)) - limit  # and then the sum
    return margin + _UNDERFLOW if margin < _OVERFLOW else math.inf
