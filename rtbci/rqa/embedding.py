"""Trajectories from a single channel."""

import numpy as np
from numpy.typing import ArrayLike

from rtbci.arrays import Floats
from rtbci.rqa.checks import as_count, as_states


def delay_embed(x: ArrayLike, dimensions: int, delay: int) -> Floats:
    """The states (x[i], x[i + delay], ...), of which there are (dimensions - 1) delay fewer than
    samples. `x` is (samples,), or (samples, channels) for `dimensions` copies of every channel.
    """
    series = as_states(x)
    dimensions, delay = as_count(dimensions, "dimensions"), as_count(delay, "delay")
    if dimensions == 1:
        return series
    count = max(0, len(series) - (dimensions - 1) * delay)
    return np.hstack([series[i * delay : i * delay + count] for i in range(dimensions)])
