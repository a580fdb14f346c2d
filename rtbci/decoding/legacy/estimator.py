"""Scores become probabilities."""

import math
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.scores import MOVEMENT, SIDE
from rtbci.decoding.signal.gate import OPEN
from rtbci.jit import allocating_kernel


@dataclass(frozen=True)
class Odds:
    """The log odds of a movement are `movement_slope` * score + `movement_bias`, and those of the
    right hand `side_slope` * score, after smoothing over `side_smoothing_s`. With one `hand`, every
    movement is that hand's.

    A movement begins with a rise of the score, and ends with a fall that the window is slow to
    show. So `surge` times the score's excess over its mean of the last `surge_s` is added. That
    comes to nothing while a movement is held.

    Long rest lacks the rebound that follows a movement, and so looks more like moving than the
    rest between trials does. Therefore, when the lowest movement score of the last `floor_s` is
    above `usual_floor`, the excess is taken off the score. A held movement leaves that minimum
    alone until it has lasted nearly `floor_s`, and no command can outlast it for long.
    """

    movement_slope: float
    movement_bias: float
    side_slope: float
    usual_floor: float
    floor_s: float
    side_smoothing_s: float
    surge: float
    surge_s: float
    hand: str | None


class Estimator:
    def __init__(self, odds: Odds, step_s: float) -> None:
        self._recent = np.full(round(odds.floor_s / step_s), np.inf)
        self._count = np.zeros(1, np.int64)
        self._odds = (odds.movement_slope, odds.movement_bias, odds.side_slope, odds.usual_floor)
        self._surge = odds.surge
        self._paces = np.minimum(1.0, step_s / np.array([odds.surge_s, odds.side_smoothing_s]))
        self._means = np.array([np.nan, 0.0])
        self._fixed_side = None if odds.hand is None else float(odds.hand == "right")

    def push(self, scores: Floats, gate: Ints) -> Floats:
        """Give (steps, 2): P(movement), and P(right) given one. NaN where the gate is shut."""
        floors = _lowest(scores, gate, self._recent, self._count)
        out = _estimate(scores, floors, *self._odds, self._surge, self._paces, self._means)
        if self._fixed_side is not None:
            out[:, 1] = np.where(gate == OPEN, self._fixed_side, np.nan)
        return out


@allocating_kernel
def _lowest(scores: Floats, gate: Ints, recent: Floats, count: Ints) -> Floats:
    out = np.full(len(scores), np.nan)
    for step in range(len(scores)):
        if gate[step] == OPEN:
            recent[count[0] % len(recent)] = scores[step, MOVEMENT]
            count[0] += 1
            out[step] = recent.min()
    return out


@allocating_kernel
def _estimate(
    scores: Floats,
    floors: Floats,
    slope: float,
    bias: float,
    side_slope: float,
    usual_floor: float,
    surge: float,
    paces: Floats,
    means: Floats,
) -> Floats:
    out = np.full((len(scores), 2), np.nan)
    for step in range(len(scores)):
        if math.isnan(floors[step]):
            means[MOVEMENT], means[SIDE] = np.nan, 0.0
            continue
        if math.isnan(means[MOVEMENT]):
            means[MOVEMENT] = scores[step, MOVEMENT]
        for score in (MOVEMENT, SIDE):
            means[score] += paces[score] * (scores[step, score] - means[score])
        movement = scores[step, MOVEMENT] - max(floors[step] - usual_floor, 0.0)
        movement += surge * (scores[step, MOVEMENT] - means[MOVEMENT])
        out[step, 0] = 0.5 + 0.5 * math.tanh(0.5 * (slope * movement + bias))
        out[step, 1] = 0.5 + 0.5 * math.tanh(0.5 * side_slope * means[SIDE])
    return out
