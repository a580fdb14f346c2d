import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from rtbci.rqa.embedding import delay_embed
from rtbci.rqa.laminarity import det_lam_mrt
from tests.rqa.brute_force import measures, runs


def test_a_plot_counted_by_hand():
    # XX..X   Above the diagonal: three lone points. On vertical lines: 6 of 11.
    # XX..X   White lines: three of 2.
    # ..X..
    # ...X.
    # XX..X
    assert det_lam_mrt(np.array([0, 0, 5, 9, 0.0]), 1, 1) == pytest.approx((0, 6 / 11, 2))


@given(st.lists(st.integers(0, 4), min_size=4, max_size=40), st.integers(0, 4), st.integers(1, 3))
def test_equals_the_definition(values, eps, dimensions):
    states = delay_embed(values, dimensions, 1)
    plot = cdist(states, states, "chebyshev") <= eps
    vertical = [n for column in plot for black, n in runs(column) if black and n >= 2]
    white = [n for column in plot for black, n in runs(column)[1:-1] if not black]
    expected = measures(plot)[1], sum(vertical) / plot.sum(), np.mean(white or 0)
    assert det_lam_mrt(np.array(values, float), eps, dimensions) == pytest.approx(expected)
