"""Probabilities and thresholds, from out-of-fold scores and a budget of false commands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from rtbci.arrays import Floats
from rtbci.calibration.examples import Examples
from rtbci.calibration.scoring import Tally, score_commands
from rtbci.decoding.classifier import MOVEMENT, SIDE
from rtbci.decoding.rule import Debouncer, Odds, Rule
from rtbci.recordings.cues import Trials

_ENTER = (*np.arange(0.40, 0.985, 0.02).round(2).tolist(), 0.99, 0.995, 0.999, 1.0)
_FLATTEST = 0.05  # a score that proved useless keeps its sign, with odds close to even


def fit_odds(scores: Floats, examples: Examples) -> Odds:
    """Platt scaling, for movement and rest being equally likely, and so the two hands."""
    moving = examples.side != 0
    rows = moving | examples.rest
    fit = LogisticRegression(C=0.1, class_weight="balanced")
    fit.fit(scores[rows][:, [MOVEMENT]], moving[rows])
    slope, bias = float(fit.coef_[0, 0]), float(fit.intercept_[0])
    fit.set_params(fit_intercept=False).fit(scores[moving][:, [SIDE]], examples.side[moving])
    return Odds(max(slope, _FLATTEST), bias, max(float(fit.coef_[0, 0]), _FLATTEST))


def rule_at(enter: float) -> Rule:
    return Rule(enter, leave=min(0.4, enter / 2))


def trade_off(
    times: Sequence[Floats], probabilities: Sequence[Floats], trials: Sequence[Trials]
) -> list[dict[str, Any]]:
    """Hits, wrong and false commands for each threshold, from the lowest to the highest."""
    rows = []
    for enter in _ENTER:
        tally = Tally()
        for t, p, cued in zip(times, probabilities, trials, strict=True):
            tally += score_commands(t, Debouncer(rule_at(enter)).push(p), cued.kept, cued.spoiled)
        rows.append({"threshold": enter, **tally.command_scores()})
    return rows


def choose_rule(trade: Sequence[dict[str, Any]], false_per_minute: float) -> Rule:
    """The lowest threshold that keeps within the budget, as all above it do."""
    enter = 1.0
    for row in reversed(trade):
        if row["false_per_minute"] > false_per_minute:
            break
        enter = row["threshold"]
    return rule_at(enter)
