import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.rqa.times import sliding_rte_centres
from tests.rqa import brute_force


def test_times_counted_by_hand():
    # .XX.X   The times: column 0, 1 + 1 + 0; column 1, 1 and 1; column 2, 1 + 2 + 0;
    # X.X.X   column 3, none; column 4, none.
    # XX..X
    # .....
    # XXX..
    expected = -(2 / 4 * math.log(2 / 4) + 2 * 1 / 4 * math.log(1 / 4))
    assert sliding_rte_centres([0, 0, 0, 5, 0], 1, 5, 1) == pytest.approx([expected])


@given(st.integers(0, 1000), st.integers(1, 50), st.integers(1, 60), st.sampled_from([0, 1, 2, 9]))
def test_equals_the_definition(seed, window, step, eps):
    x = np.random.default_rng(seed).integers(-1, 2, (90, 2)).cumsum(axis=0) % 4
    starts = range(0, len(x) - window + 1, step)
    plots = [brute_force.plot_of(x[start : start + window], eps) for start in starts]
    expected = [brute_force.rte_centres(plot) for plot in plots]
    assert sliding_rte_centres(x, eps, window, step) == pytest.approx(expected)
