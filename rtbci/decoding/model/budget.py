"""The threshold for a budget of false commands, and the bound for a share of wrong answers, from
the tables that a model carries.
"""

import math
from collections.abc import Sequence
from typing import Any

from rtbci.errors import RtbciError

_WRONG_HAND, _NO_ATTEMPT = 0.1, 0.15  # the shares of wrong answers, unless the user gives one


def check_budget(false_per_minute: float) -> None:
    if not 0 < false_per_minute < math.inf:
        raise RtbciError(f"--false-per-minute must be a number above 0, not {false_per_minute}.")


def allowed_wrong_answers(share: float | None, hand: str | None = None) -> float:
    if share is None:
        return _NO_ATTEMPT if hand else _WRONG_HAND
    if not 0 < share < 0.5:
        raise RtbciError(f"--wrong-answers is a share between 0 and 0.5, such as 0.1, not {share}.")
    return share


def choose_row(trade: Sequence[dict[str, Any]], false_per_minute: float) -> dict[str, Any]:
    """The lowest threshold that is expected to keep to the budget, as all above it are."""
    check_budget(false_per_minute)
    return _first_within(trade, "expected_false_per_minute", false_per_minute)


def choose_bound(trade: Sequence[dict[str, Any]], wrong_answers: float) -> dict[str, Any]:
    """The same for the bound of an asked trial."""
    return _first_within(trade, "expected_wrong", allowed_wrong_answers(wrong_answers))


def _first_within(trade: Sequence[dict[str, Any]], key: str, limit: float) -> dict[str, Any]:
    over = [index for index, row in enumerate(trade) if row[key] > limit]
    return trade[min(max(over, default=-1) + 1, len(trade) - 1)]
