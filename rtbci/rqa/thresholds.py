"""Choosing eps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from rtbci.rqa.checks import as_states

MAX_STATES = 2000


def percentile_eps(x: ArrayLike, percentile: float) -> float:
    """That percentile (0 to 100) of the Euclidean distances between distinct states of `x`.

    Exact up to 2000 states. Of more, 2000 are drawn, always the same ones: at random, because
    an even stride can lock on to a rhythm's phase.
    """
    states = as_states(x)
    if not 0 <= percentile <= 100:
        raise ValueError(f"percentile must be from 0 to 100, not {percentile}.")
    if len(states) < 2:
        raise ValueError(f"x needs at least 2 samples to have a distance, not {len(states)}.")
    if len(states) > MAX_STATES:
        states = states[np.random.default_rng(0).choice(len(states), MAX_STATES, replace=False)]
    distances = pdist(states)
    rank = (len(distances) - 1) * percentile / 100
    below = int(rank)
    distances.partition(below)
    low = distances[below]
    high = distances[below + 1 :].min() if rank > below else low
    return float(low + (rank - below) * (high - low))
