"""Trials that an application opens: when they are open, and what closes them."""

import math
from collections.abc import Callable

from rtbci.errors import RtbciError
from rtbci.link.wire import Answer, Decision, check_ask


class Asking:
    """Counts the trials, and gives each decision its `trial`, `answer` and `progress`."""

    def __init__(self) -> None:
        self.trial = 0
        self.answer: Answer | None = None
        self._until_s = -math.inf

    def open(self, now_s: float, within_s: float, hand: str | None) -> int:
        check_ask(within_s, hand)
        if self.answer == "open":
            raise RtbciError(f"Trial {self.trial} is still open. Ask again once it has its answer.")
        self.trial, self.answer, self._until_s = self.trial + 1, "open", now_s + within_s
        return self.trial

    def abort(self) -> None:
        if self.answer == "open":
            self.answer = "unknown"

    def mark(self, decision: Decision, progress: Callable[[], float]) -> None:
        """Take the next step's decision. `progress` weighs that step's evidence."""
        assert decision.t is not None
        if decision.state == "unknown":
            self.abort()
        elif self.answer == "open" and decision.t > self._until_s:  # after a gap
            self.answer = "none"
        elif self.answer == "open":
            decision.progress = progress()
            if abs(decision.progress) == 1:
                self.answer = "right" if decision.progress > 0 else "left"
        decision.trial, decision.answer = self.trial, self.answer
