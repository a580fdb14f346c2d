import numpy as np

from rtbci.rqa.embedding import delay_embed


def test_a_series_becomes_its_delayed_copies():
    assert delay_embed(np.arange(6), 3, 2).tolist() == [[0, 2, 4], [1, 3, 5]]


def test_channels_are_delayed_together():
    assert delay_embed([[0, 10], [1, 11], [2, 12]], 2, 2).tolist() == [[0, 10, 2, 12]]


def test_too_short_a_series_has_no_states():
    assert delay_embed(np.arange(3), 3, 2).shape == (0, 3)
