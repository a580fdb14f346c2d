import numpy as np
import pytest
from scipy.spatial.distance import pdist

from rtbci.rqa.sliding import sliding_rqa
from rtbci.rqa.thresholds import percentile_eps


@pytest.mark.parametrize("percentile", [0, 3, 47.5, 100])
def test_short_input_gives_the_exact_percentile(percentile):
    x = np.random.default_rng(0).normal(size=(200, 3))
    assert percentile_eps(x, percentile) == pytest.approx(np.percentile(pdist(x), percentile))


def test_long_input_is_sampled_alike_each_time_and_without_locking_to_a_rhythm():
    phase = np.arange(50_000) * 2 * np.pi / 25  # the period equals an even stride
    x = np.c_[np.sin(phase), np.cos(phase)] + np.random.default_rng(0).normal(0, 0.2, (50_000, 2))
    eps = percentile_eps(x, 3)
    assert eps == percentile_eps(x, 3)
    assert sliding_rqa(x, eps, 5000, 5000).rr.mean() == pytest.approx(0.03, rel=0.05)


@pytest.mark.parametrize(("x", "percentile"), [([1], 3), ([1, 2], 101), ([1, 2], np.nan)])
def test_bad_input_is_named(x, percentile):
    with pytest.raises(ValueError, match=r"at least 2|from 0 to 100"):
        percentile_eps(x, percentile)
