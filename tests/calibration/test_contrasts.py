"""How far the prior counts, on made-up trials."""

import numpy as np
import pytest

from rtbci.calibration.contrasts import opposed, side_contrast
from rtbci.decoding.model import prior
from rtbci.decoding.signal.montage import GRID

USUAL = prior.contrasts()[0]


def trials(pattern, count=40, seed=0):
    signs = np.resize([1, -1], count)
    noise = np.random.default_rng(seed).normal(0, 0.03, (count, *USUAL.shape))
    return signs[:, None, None, None] * pattern / 2 + noise + noise.mT, signs


def cosine(a, b):
    return np.sum(a * b) / np.linalg.norm(a) / np.linalg.norm(b)


def fitted(pattern, count=40, rebound=None):
    moving, signs = trials(pattern, count)
    after = None if rebound is None else trials(rebound, count, seed=1)[0]
    return side_contrast(moving, after, signs, USUAL, GRID)


def test_a_mirrored_person_is_fitted_as_well_as_a_usual_one():
    assert cosine(fitted(-USUAL), -USUAL) == pytest.approx(cosine(fitted(USUAL), USUAL), abs=0.03)


def test_a_pattern_of_ones_own_displaces_the_prior():
    own = opposed(np.roll(USUAL, 7, axis=(1, 2))[::-1], GRID)
    own = own - USUAL * np.sum(own * USUAL) / np.sum(USUAL**2)
    own *= 2 * np.linalg.norm(USUAL) / np.linalg.norm(own)
    assert cosine(fitted(own), own) > 0.8 > 0.2 > abs(cosine(fitted(own), USUAL))


def test_a_rebound_counts_only_if_it_is_one():
    plain, with_one, lingering = (fitted(USUAL, rebound=r) for r in (None, -USUAL, USUAL))
    assert np.sum(with_one * USUAL) > np.sum(plain * USUAL)
    np.testing.assert_array_equal(lingering, plain)
