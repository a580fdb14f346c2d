"""Weighted sums of a sample's channels, inside a kernel, with the sums kept in registers."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.jit import kernel
from rtbci.tiles import STRIP, full_strip, load_strip, store


def padded(array: Floats) -> Floats:
    """With room for a strip after each row."""
    roomy = np.zeros((*array.shape[:-1], array.shape[-1] + STRIP))
    roomy[..., :-STRIP] = array
    return roomy


@kernel
def mix(sample: Floats, weights: Floats, start: int, stop: int, out: Floats) -> None:
    """`out[start:stop] = sample @ weights[:, start:stop]`. Both `weights` and `out` are `padded`,
    since up to a strip after `stop` is written too.
    """
    for at in range(start, stop, STRIP):
        total = full_strip(0.0)
        for channel in range(len(sample)):
            weight = load_strip(weights, channel * weights.shape[1] + at)
            total = total + weight * sample[channel]
        store(out, at, total)
