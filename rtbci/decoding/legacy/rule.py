"""Probabilities become a debounced state."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.states import LEFT, REST, RIGHT, UNKNOWN
from rtbci.jit import allocating_kernel


@dataclass(frozen=True)
class Rule:
    """A command starts when its probability has been above `enter` for `dwell` steps, and ends
    when it has been below `leave` for `patience` steps; or, once it has lasted `linger` steps,
    below `enter`.

    So that one movement gives one command, the next has to wait until the probability of any
    movement is below `leave` too, or for `pause` steps. The other hand needn't wait if its odds are
    `overrule` times those of `enter`, so an early mistake doesn't block the right command.

    However clear the movement, no command starts until its hand is `lead` times as likely as the
    other.
    """

    enter: float = 1.0
    leave: float = 0.3
    dwell: int = 1
    patience: int = 8
    pause: int = 50
    linger: int = 150
    overrule: float | None = 3.0
    lead: float = 2.0

    def at(self, enter: float) -> "Rule":
        return replace(self, enter=enter, leave=min(self.leave, enter))


class Debouncer:
    """Left never turns into right without passing through rest."""

    def __init__(self, rule: Rule) -> None:
        self._memory = np.zeros(5, np.int64)
        self.follow(rule)

    def follow(self, rule: Rule) -> None:
        sure = 1 / (1 + (1 / rule.enter - 1) / rule.overrule) if rule.overrule else 1.0
        self._levels = np.array([rule.enter, rule.leave, sure, rule.lead / (1 + rule.lead)])
        self._steps = np.array([rule.dwell, rule.patience, rule.pause, rule.linger])

    def push(self, probabilities: Floats) -> Ints:
        """Take the estimator's (steps, 2); give UNKNOWN, REST, LEFT or RIGHT for each step."""
        return _debounce(probabilities, self._levels, self._steps, self._memory)


@allocating_kernel
def _debounce(probabilities: Floats, levels: Floats, steps: Ints, memory: Ints) -> Ints:
    enter, leave, sure, clear = levels
    dwell, patience, pause, linger = steps
    # `hand` is the command's, the last command's while `waiting`, and otherwise the likelier one.
    state, hand, count, doubts, waiting = memory
    out = np.empty(len(probabilities), np.int64)
    for step in range(len(probabilities)):
        moving, right = probabilities[step, 0], probabilities[step, 1]
        own = moving * (right if hand == RIGHT else 1 - right)
        is_overruled = moving - own > sure
        if math.isnan(moving):
            state, count, doubts, waiting = UNKNOWN, 0, 0, 0
        elif state >= LEFT:
            count += 1
            doubts = doubts + 1 if own < (enter if count > linger else leave) else 0
            if doubts >= patience or is_overruled:
                state, count, doubts, waiting = REST, 0, 0, pause
        elif waiting and is_overruled:
            state = hand = RIGHT if hand == LEFT else LEFT
            waiting = 0
        elif waiting:
            waiting = 0 if moving < leave else waiting - 1
        else:
            likelier, share = (RIGHT, right) if right > 0.5 else (LEFT, 1 - right)
            count = count if likelier == hand else 0
            count = count + 1 if moving * share > enter and share >= clear else 0
            state, hand = REST, likelier
            if count >= dwell:
                state, count = hand, 0
        out[step] = state
    memory[0], memory[1], memory[2], memory[3], memory[4] = state, hand, count, doubts, waiting
    return out
