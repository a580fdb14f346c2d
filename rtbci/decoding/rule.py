"""Scores become probabilities, and probabilities a debounced state."""

import math
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.classifier import MOVEMENT, SIDE
from rtbci.decoding.gate import OPEN
from rtbci.rqa.jit import kernel
from rtbci.wire import State

UNKNOWN, REST, LEFT, RIGHT = range(4)
STATES: tuple[State, ...] = ("unknown", "rest", "left", "right")


@dataclass(frozen=True)
class Odds:
    """log odds of a movement = `movement_slope` score + `movement_bias`; of right = `side_slope`
    score.
    """

    movement_slope: float
    movement_bias: float
    side_slope: float


@dataclass(frozen=True)
class Rule:
    """A command starts when its probability has stayed above `enter` for `dwell` steps, and ends
    when it falls below `leave`.
    """

    enter: float
    leave: float
    dwell: int = 3


class Estimator:
    def __init__(self, odds: Odds, step_s: float) -> None:
        self._odds = (odds.movement_slope, odds.movement_bias, odds.side_slope)

    def push(self, scores: Floats, gate: Ints) -> Floats:
        """Give (steps, 2): P(movement), and P(right) given a movement. NaN where the gate is shut."""
        return _estimate(scores, gate, *self._odds)


@kernel
def _estimate(scores: Floats, gate: Ints, slope: float, bias: float, side_slope: float) -> Floats:
    out = np.full((len(scores), 2), np.nan)
    for step in range(len(scores)):
        if gate[step] == OPEN:
            out[step, 0] = 0.5 + 0.5 * math.tanh(0.5 * (slope * scores[step, MOVEMENT] + bias))
            out[step, 1] = 0.5 + 0.5 * math.tanh(0.5 * side_slope * scores[step, SIDE])
    return out


class Debouncer:
    """Hysteresis and a dwell time. Left never turns into right without passing through rest."""

    def __init__(self, rule: Rule) -> None:
        self._rule = (rule.enter, rule.leave, rule.dwell)
        self._state = np.zeros(3, np.int64)

    def push(self, probabilities: Floats) -> Ints:
        """Take the estimator's (steps, 2); give UNKNOWN, REST, LEFT or RIGHT for each step."""
        return _debounce(probabilities, *self._rule, self._state)


@kernel
def _debounce(probabilities: Floats, enter: float, leave: float, dwell: int, memory: Ints) -> Ints:
    state, candidate, count = memory[0], memory[1], memory[2]
    out = np.empty(len(probabilities), np.int64)
    for step in range(len(probabilities)):
        moving, right = probabilities[step, 0], probabilities[step, 1]
        if math.isnan(moving):
            state, count = UNKNOWN, 0
        elif state >= LEFT:
            if moving * (right if state == RIGHT else 1 - right) < leave:
                state = REST
        else:
            side = RIGHT if right > 0.5 else LEFT
            count = count if side == candidate else 0
            count = count + 1 if moving * max(right, 1 - right) > enter else 0
            state, candidate = REST, side
            if count >= dwell:
                state, count = side, 0
        out[step] = state
    memory[0], memory[1], memory[2] = state, candidate, count
    return out
