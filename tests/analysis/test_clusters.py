from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest
from scipy import ndimage, stats

from rtbci.analysis.clusters import against_zero, between, significant_mask

TIMES_S = np.arange(40) / 10


def noise(rng, observations):
    """Smooth in time, as measures in overlapping windows are."""
    x = ndimage.gaussian_filter1d(rng.normal(size=(observations, 3, 40)), 2, mode="wrap")
    return x / x.std()


def one_sample(x, rng, **settings):
    return against_zero(x, seed=0, **settings)


def two_sample(x, rng, **settings):
    return between(x, noise(rng, len(x) + 3), seed=0, **settings)


@pytest.mark.parametrize("test", [one_sample, two_sample])
def test_null_data_give_uniform_p_values(test):
    """A one-sided null distribution, or no correction, would push the smallest p far down."""

    def null_test(rng):
        return test(noise(rng, 12), rng, permutations=40, adjacent_rows=True)

    with mne.use_log_level("error"), ThreadPoolExecutor(8) as pool:  # each call sleeps for 30 ms
        found = list(pool.map(null_test, np.random.default_rng(1).spawn(300)))
    smallest = np.array([clusters[0].p if clusters else 1.0 for clusters in found])
    assert 0.02 <= np.mean(smallest <= 0.05) <= 0.08
    assert 0.18 <= np.mean(smallest <= 0.25) <= 0.32


@pytest.mark.parametrize("test", [one_sample, two_sample])
@pytest.mark.parametrize("size", [2.0, -2.0])
def test_a_planted_effect_is_found_where_it_was_planted(test, size):
    rng = np.random.default_rng(2)
    x = noise(rng, 20)
    x[:, 2, 10:25] += size
    clusters = test(x, rng, permutations=200)
    (found,) = [cluster for cluster in clusters if cluster.significant]
    assert found.rows == [2]
    assert np.sign(found.statistic) == np.sign(size)
    assert found.describe(TIMES_S)["start_s"] == pytest.approx(1.0, abs=0.21)
    assert found.describe(TIMES_S)["stop_s"] == pytest.approx(2.4, abs=0.21)
    assert (significant_mask(clusters, (3, 40)) == found.mask).all()


@pytest.mark.parametrize(("adjacent", "rows"), [(True, [[0, 1]]), (False, [[0], [1]])])
def test_rows_join_only_when_they_are_adjacent(adjacent, rows):
    x = noise(np.random.default_rng(3), 20)
    x[:, :2] += 3
    x[:, 2] = 0
    clusters = against_zero(x, seed=0, permutations=100, adjacent_rows=adjacent)
    assert sorted(cluster.rows for cluster in clusters) == rows


def test_the_statistic_is_the_sum_of_student_t():
    rng = np.random.default_rng(4)
    a, b = noise(rng, 9) - 1, noise(rng, 14)
    one, two = against_zero(a, seed=0)[0], between(a, b, seed=0, permutations=50)[0]
    assert one.statistic == pytest.approx(stats.ttest_1samp(a, 0).statistic[one.mask].sum())
    assert two.statistic == pytest.approx(stats.ttest_ind(a, b).statistic[two.mask].sum())


@pytest.mark.parametrize("seed", range(5))
def test_a_shuffle_that_restores_the_groups_counts_whatever_the_rounding(seed):
    """Of the 20 ways to split six trials in half, two are the true one and its opposite."""
    a, b = np.random.default_rng(seed).normal(size=(2, 3, 1, 4))
    assert between(a + 20, b, seed=0)[0].p == pytest.approx(0.1, abs=0.02)


def test_the_seed_decides_the_p_values():
    x = noise(np.random.default_rng(5), 20) + 0.2
    first, again, other = (
        [cluster.p for cluster in against_zero(x, seed=seed, permutations=100)]
        for seed in (0, 0, 1)
    )
    assert first == again != other


def test_constant_or_single_observations_give_no_cluster(capsys):
    flat = np.zeros((8, 3, 40))
    assert against_zero(flat, seed=0) == between(flat, flat, seed=0) == []
    assert against_zero(flat[:1] + 1, seed=0) == between(flat[:1] + 1, flat, seed=0) == []
    assert capsys.readouterr().out == ""
