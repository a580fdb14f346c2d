"""Trials that an application opens: the evidence in them, and what closes them.

The application says when the person is meant to try, so the state model needs no transitions: the
person is in one state throughout, and each state's log likelihood is summed from nothing. The
answer comes when the odds pass a bound, as in Wald's sequential test.
"""

import math
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats
from rtbci.decoding.evidence.states import (
    IDLE,
    MOVING_LEFT,
    MOVING_RIGHT,
    N_STATES,
    RESTING,
    StateModel,
)
from rtbci.errors import RtbciError
from rtbci.link.wire import Answer, Decision, check_ask

_REACTION_S, _FADING_S = 0.08, 0.6


@dataclass(frozen=True)
class Bounds:
    """The log odds at which to answer which `side`, and that there is an `attempt`."""

    side: float
    attempt: float

    def __post_init__(self) -> None:
        if not min(self.side, self.attempt) > 0:
            raise ValueError("impossible bounds")


def wait_s(window_s: float, hand: str | None) -> float:
    """From a trial's opening until its steps count. The window must hold nothing from before, and
    a rhythm takes longer to fade than to show a side.
    """
    return window_s + (_FADING_S if hand else _REACTION_S)


def log_odds(model: StateModel, totals: Floats, hand: str | None) -> Floats:
    """From summed log likelihoods (..., states): of the right hand against the left, or of `hand`
    against all else that the person may be doing.
    """
    if hand is None:
        return totals[..., MOVING_RIGHT] - totals[..., MOVING_LEFT]
    own, other = (MOVING_LEFT, MOVING_RIGHT) if hand == "left" else (MOVING_RIGHT, MOVING_LEFT)
    others = totals[..., [RESTING, IDLE] if model.hand else [RESTING, IDLE, other]]
    return np.asarray(
        totals[..., own] - np.logaddexp.reduce(others - math.log(others.shape[-1]), -1)
    )


class Asking:
    """Counts the trials, and gives each decision its `trial`, `answer` and `progress`."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self.trial = 0
        self.answer: Answer | None = None

    def open(
        self, now_s: float, within_s: float, hand: str | None, model: StateModel, bounds: Bounds
    ) -> int:
        check_ask(within_s, hand)
        if model.hand and hand not in (None, model.hand):
            raise RtbciError(
                f"This model is for the {model.hand} hand. Ask for it, or calibrate the other."
            )
        if self.answer == "open":
            raise RtbciError(f"Trial {self.trial} is still open. Ask again once it has its answer.")
        self.trial, self.answer = self.trial + 1, "open"
        self._model, self._hand, self._totals = model, hand or model.hand, np.zeros(N_STATES)
        self._from_s, self._until_s = now_s + wait_s(self._window_s, self._hand), now_s + within_s
        self._bound = bounds.attempt if self._hand else bounds.side
        return self.trial

    def abort(self) -> None:
        if self.answer == "open":
            self.answer = "unknown"

    def mark(self, decision: Decision, scores: Floats) -> None:
        """Take the next step's decision, and the scores behind it."""
        assert decision.t is not None
        if decision.state == "unknown":
            self.abort()
        elif self.answer == "open" and decision.t > self._until_s:
            self.answer = "none"
        elif self.answer == "open":
            decision.progress = self._weigh(scores) if decision.t >= self._from_s else 0.0
            if abs(decision.progress) == 1:
                self.answer = "right" if decision.progress > 0 else "left"
        decision.trial, decision.answer = self.trial, self.answer

    def _weigh(self, scores: Floats) -> float:
        self._totals += self._model.log_likelihoods(scores[:2])
        share = float(log_odds(self._model, self._totals, self._hand)) / self._bound
        if self._hand is None:
            return min(max(share, -1.0), 1.0)
        share = min(max(share, 0.0), 1.0)
        return share if self._hand == "right" else 0.0 - share
