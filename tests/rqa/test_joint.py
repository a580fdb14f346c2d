import math

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from rtbci.rqa.embedding import delay_embed
from rtbci.rqa.joint import lagged_rmd


def rmd_of(series, lags, theiler, delay=1, share=0.1):
    return lagged_rmd(np.stack([delay_embed(x, 3, delay) for x in series]), lags, share, theiler)


@pytest.mark.parametrize(("count", "lag"), [(90, 3), (33, 0), (49, 5)])
def test_equals_the_definition(count, lag):
    theiler, share = 4, 0.3
    x, y = systems = np.random.default_rng(0).normal(size=(2, count, 2))

    def recurs(states, i, j):
        distances = np.linalg.norm(states - states[i], axis=1)
        others = sorted(d for k, d in enumerate(distances) if abs(k - i) > theiler)
        return distances[j] <= others[math.ceil(share * len(others)) - 1]

    ratios = []
    for i in range(count - lag):
        others = np.array([j for j in range(count - lag) if abs(i - j) > theiler])
        of_x, of_y = recurs(x, i, others), recurs(y, i + lag, others + lag)
        ratios.append((of_x & of_y).mean() / (of_x.mean() * of_y.mean()))
    rmd = lagged_rmd(systems, 5, share, theiler)
    assert rmd[0, 1, 5 + lag] == rmd[1, 0, 5 - lag] == pytest.approx(np.log2(np.mean(ratios)))


def test_too_few_states_are_refused():
    with pytest.raises(ValueError, match="too few"):
        lagged_rmd(np.zeros((2, 8, 1)), 3, 0.1, 2)


def logistic_maps(coupling, delay):
    """Two chaotic maps; the first drives the second."""
    x, y = np.random.default_rng(0).uniform(0.1, 0.9, (2, 900))
    for t in range(delay, 899):
        x[t + 1] = 3.99 * x[t] * (1 - x[t])
        y[t + 1] = (1 - coupling) * 3.9 * y[t] * (1 - y[t]) + coupling * x[t + 1 - delay]
    return x[100:], y[100:]


@pytest.mark.parametrize("delay", [3, 8])
def test_finds_the_lag_and_direction_of_coupled_maps(delay):
    rmd = rmd_of(logistic_maps(0.7, delay), 12, 5)
    assert rmd[0, 1].argmax() - 12 == delay
    assert rmd[1, 0].argmax() - 12 == -delay
    assert rmd[0, 1].max() > 1


def test_finds_a_dependence_that_correlation_misses():
    x = np.random.default_rng(0).normal(size=806)
    leader, follower = x[6:], np.abs(x[:-6])
    assert abs(np.corrcoef(leader[:-6], follower[6:])[0, 1]) < 0.1
    assert rmd_of([leader, follower], 10, 3)[0, 1].argmax() - 10 == 6


def test_finds_nothing_between_independent_systems_even_smooth_ones():
    assert np.abs(rmd_of(logistic_maps(0, 3), 12, 5)[0, 1]).max() < 0.15
    smooth = gaussian_filter1d(np.random.default_rng(0).normal(size=(2, 1000)), 6)
    assert np.abs(rmd_of(smooth, 5, 25, delay=4, share=0.05)[0, 1]).max() < 0.25
    assert rmd_of(smooth, 5, 0, delay=4, share=0.05)[0, 1].min() > 0.5  # what the window is for
