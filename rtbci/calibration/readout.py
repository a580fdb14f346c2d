"""Fitting the linear scores for movement and for the side."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from rtbci.arrays import Bools, Floats, Ints
from rtbci.calibration.trajectories import Pair
from rtbci.decoding.classifier import DET_RL, MOVEMENT, RTE_RL, SIDE, Readout
from rtbci.decoding.recurrence import DET, LEFT_AREA, LOG_RR, RIGHT_AREA, RTE

_THINNING = 3  # neighbouring windows are nearly the same
_MOVEMENT_C = 0.01


def fit_readout(
    features: Floats, side: Ints, rest: Bools, pairs: Sequence[Pair], n_paths: int
) -> Readout:
    moving = side != 0
    weights, bias = np.zeros((features.shape[1], 4)), np.zeros(4)
    rows = np.flatnonzero(moving | rest)[::_THINNING]
    centre, scale = features[rows].mean(axis=0), features[rows].std(axis=0) + 1e-9
    fit = LogisticRegression(C=_MOVEMENT_C, class_weight="balanced")
    fit.fit((features[rows] - centre) / scale, moving[rows])
    weights[:, MOVEMENT] = fit.coef_[0] / scale

    def asymmetry(left: int, right: int, measure: int) -> Floats:
        contrast = np.zeros(features.shape[1])
        contrast[3 * right + measure], contrast[3 * left + measure] = 1, -1
        return contrast

    for column, measure in ((DET_RL, DET), (RTE_RL, RTE)):
        weights[:, column] = asymmetry(LEFT_AREA, RIGHT_AREA, measure)
    for pair in pairs or [Pair(LEFT_AREA, RIGHT_AREA, 1.0)]:
        for measure in (LOG_RR, DET):
            contrast = asymmetry(pair.left, pair.right, measure)
            spread = np.mean(scale[contrast != 0])
            weights[:, SIDE] -= pair.strength * contrast / spread
    scores = features @ weights
    bias = -scores[rest].mean(axis=0)
    bias[SIDE] = -(scores[side > 0, SIDE].mean() + scores[side < 0, SIDE].mean()) / 2
    for column, rows in ((MOVEMENT, moving | rest), (SIDE, moving)):
        spread = scores[rows, column].std() + 1e-12
        weights[:, column] /= spread
        bias[column] /= spread
    return Readout(weights, bias)
