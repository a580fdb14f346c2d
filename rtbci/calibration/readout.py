"""Fitting the linear scores for movement and for the side.

A few dozen trials can't support many free weights. The side's are therefore set by the sources'
leans, and the movement's are shrunk hard.
"""

from collections.abc import Sequence

import numpy as np

from rtbci.arrays import Bools, Floats, Ints
from rtbci.decoding.evidence.recurrence import LOG_RR
from rtbci.decoding.evidence.scores import DET_RL, MOVEMENT, RTE_RL, SIDE, Readout
from rtbci.decoding.model.designs import Design
from rtbci.decoding.model.sources import Path, asymmetries

MOVEMENT_RIDGE = 1.0  # beside features of unit variance
TANGENT_WEIGHT = 0.5  # beside the sources' 1: alone, it is the less accurate of the two
_TINY = 1e-12


def fit_readout(
    features: Floats, side: Ints, rest: Bools, usual: Bools, paths: Sequence[Path], design: Design
) -> Readout:
    """From (steps, features), and the labels of `Examples` with held-out steps blanked.

    Every score has a mean of 0 over the `usual` steps. The movement and the side have unit variance
    there, which makes them comparable between folds.
    """
    moving, n_features = side != 0, features.shape[1]
    weights, ordinary = asymmetries(paths, n_features), features[usual]
    if design.tangent:
        tangent = TANGENT_WEIGHT * _unit(np.eye(n_features)[-1], ordinary)
        weights[:, SIDE] = _unit(weights[:, SIDE], ordinary) + tangent
    if not design.sources and np.ptp(side[moving]):  # fixed areas may lean either way
        areas = [_unit(weights[:, measure], ordinary) for measure in (DET_RL, RTE_RL)]
        change = features[side > 0].mean(axis=0) - features[side < 0].mean(axis=0)
        weights[:, SIDE] = sum((change @ area) * area for area in areas)

    # The published method has DET and RTE only.
    used = np.full(n_features, True) if design.sources else np.arange(n_features) % 3 != LOG_RR
    spread = ordinary[:, used].std(axis=0) + _TINY
    standard = features[:, used] / spread
    weights[used, MOVEMENT] = _discriminant(standard[moving], standard[rest]) / spread
    for score in (MOVEMENT, SIDE):
        weights[:, score] = _unit(weights[:, score], ordinary)
    return Readout(weights, -ordinary.mean(axis=0) @ weights)


def _discriminant(ones: Floats, zeros: Floats) -> Floats:
    """Ridge LDA, with the classes weighted alike."""
    within = (np.cov(ones.T, bias=True) + np.cov(zeros.T, bias=True)) / 2
    ridge = MOVEMENT_RIDGE * np.eye(len(within))
    return np.asarray(np.linalg.solve(within + ridge, ones.mean(axis=0) - zeros.mean(axis=0)))


def _unit(weights: Floats, features: Floats) -> Floats:
    return weights / (float(np.std(features @ weights)) + _TINY)
