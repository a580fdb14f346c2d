"""Fitting the linear scores for movement and for the side.

A few dozen trials can't support many free weights. The side's are therefore mostly set by
physiology, and the movement's are shrunk hard.
"""

from collections.abc import Sequence

import numpy as np

from rtbci.arrays import Bools, Floats, Ints
from rtbci.calibration.designs import Design
from rtbci.calibration.trajectories import Pair
from rtbci.decoding.classifier import DET_RL, MOVEMENT, RTE_RL, SIDE, Readout
from rtbci.decoding.recurrence import DET, LEFT_AREA, LOG_RR, RIGHT_AREA, RTE

MOVEMENT_RIDGE = 3.0  # beside features of unit variance
AREA_WEIGHT = 0.1  # of an area asymmetry, for each standard deviation between the hands
TANGENT_WEIGHT = 0.5  # beside the sources' 1: alone, it is the less accurate of the two
_TINY = 1e-12


def fit_readout(
    features: Floats, side: Ints, rest: Bools, pairs: Sequence[Pair], design: Design
) -> Readout:
    """From (steps, features), and the labels of `Examples` with held-out steps blanked."""
    moving, n_features = side != 0, features.shape[1]
    spread = features[moving | rest].std(axis=0) + _TINY
    weights = np.zeros((n_features, 4))
    weights[:, DET_RL] = _asymmetry(LEFT_AREA, RIGHT_AREA, DET, n_features)
    weights[:, RTE_RL] = _asymmetry(LEFT_AREA, RIGHT_AREA, RTE, n_features)

    # The published method has DET and RTE only.
    used = np.full(n_features, True) if design.sources else np.arange(n_features) % 3 != LOG_RR
    standard = features[:, used] / spread[used]
    weights[used, MOVEMENT] = _discriminant(standard[moving], standard[rest]) / spread[used]

    sided, signs = features[moving], side[moving]
    weights[:, SIDE] = _unit(_source_asymmetries(pairs, spread), sided)
    if design.tangent:
        weights[:, SIDE] += TANGENT_WEIGHT * _unit(np.eye(n_features)[-1], sided)
    for measure in np.flatnonzero(used[:3]).tolist():
        contrast = _unit(_asymmetry(LEFT_AREA, RIGHT_AREA, measure, n_features), sided)
        values = sided @ contrast
        separation = values[signs > 0].mean() - values[signs < 0].mean()
        weights[:, SIDE] += AREA_WEIGHT * separation * contrast

    weights[:, MOVEMENT] = _unit(weights[:, MOVEMENT], features[moving | rest])
    weights[:, SIDE] = _unit(weights[:, SIDE], sided)
    bias = -features[rest].mean(axis=0) @ weights
    midway = (sided[signs > 0].mean(axis=0) + sided[signs < 0].mean(axis=0)) / 2
    bias[SIDE] = -midway @ weights[:, SIDE]
    return Readout(weights, bias)


def _asymmetry(left: int, right: int, measure: int, n_features: int) -> Floats:
    weights = np.zeros(n_features)
    weights[3 * right + measure], weights[3 * left + measure] = 1, -1
    return weights


def _source_asymmetries(pairs: Sequence[Pair], spread: Floats) -> Floats:
    """A hand raises RR and DET in the opposite hemisphere, so right less left speaks for left."""
    weights = np.zeros(len(spread))
    for pair in pairs:
        for measure in (LOG_RR, DET):
            contrast = _asymmetry(pair.left, pair.right, measure, len(spread))
            weights -= pair.strength * contrast / spread[contrast != 0].mean()
    return weights


def _discriminant(ones: Floats, zeros: Floats) -> Floats:
    """Ridge LDA, with the classes weighted alike."""
    within = (np.cov(ones.T, bias=True) + np.cov(zeros.T, bias=True)) / 2
    ridge = MOVEMENT_RIDGE * np.eye(len(within))
    return np.asarray(np.linalg.solve(within + ridge, ones.mean(axis=0) - zeros.mean(axis=0)))


def _unit(weights: Floats, features: Floats) -> Floats:
    """Scaled to give scores of unit variance, which makes them comparable between folds."""
    return weights / (float(np.std(features @ weights)) + _TINY)
