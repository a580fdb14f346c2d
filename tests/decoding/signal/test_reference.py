import numpy as np
import pytest

from rtbci.decoding.signal.frontend import BLOCK_S
from rtbci.decoding.signal.reference import Expectation, Reference


def imbalance(louder_s):
    """The share of a step in one channel's power that a settled reference has taken in."""
    reference = Reference(Expectation(np.zeros((1, 2, 2)), np.array([0.01]), 0, 1))
    for _ in range(100):
        reference.learn(np.eye(2)[None])
    for _ in range(round(louder_s / BLOCK_S)):
        reference.learn(np.diag([4.0, 1.0])[None])
    left, right = reference.covariance[0].diagonal()
    return np.log(left / right) / np.log(4)


def test_a_held_movement_is_not_taken_for_ordinary():
    assert imbalance(10) == pytest.approx(0, abs=1e-6)


def test_a_changed_gain_is_mostly_ordinary_within_two_minutes():
    assert imbalance(120) > 0.8
