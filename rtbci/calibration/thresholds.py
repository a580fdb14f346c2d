"""What each threshold of a command costs, and each bound of an answer, from out-of-fold scores.

Thirty trials hold about 90 s of rest and a handful of wrong answers, so one more or less would
swing the choice. The counts are therefore pooled with a typical person's, and can only make the
choice stricter: a calibration says nothing of long rest, and a laxer one would trade a clear
person's accuracy for haste.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.asking import log_odds, wait_s
from rtbci.decoding.evidence.scores import SIDE
from rtbci.decoding.evidence.states import (
    LATERALITY,
    MOVING_RIGHT,
    P_REST,
    STATE,
    StateFilter,
    StateModel,
)
from rtbci.decoding.signal.gate import OPEN
from rtbci.evaluation import spans
from rtbci.evaluation.answers import Outcome, score_answers
from rtbci.evaluation.scoring import Tally, Trace, score_commands
from rtbci.link.wire import DEFAULT_WITHIN_S
from rtbci.recordings.cues.trials import Trials

_THRESHOLDS = (*(percent / 100 for percent in range(35, 100)), 0.995, 0.999, 1.0)
_BOUNDS = tuple(tenths / 10 for tenths in (*range(2, 40), *range(40, 121, 5)))

# A typical person gives one false command a minute at these odds, and fewer by this power of
# higher odds. Pairs are for two hands and for one.
TYPICAL_MINUTES, TYPICAL_ODDS, TYPICAL_FALL = 10.0, (1.6, 1.03), 1.05
CLEAR_SIDE = 0.55  # a clearer side than this swings more at rest too, and needs higher odds
# A typical person's share of wrong answers falls from the first number, by e for each second one.
TYPICAL_TRIALS, TYPICAL_WRONG = 120, {"side": (0.42, 1.45), "attempt": (0.76, 0.79)}


class Scored(NamedTuple):
    """One run's steps, with their (steps, 4) scores, and its trials."""

    t: Floats
    gate: Ints
    scores: Floats
    trials: Trials

    def followed(self, model: StateModel) -> tuple[Trace, Floats]:
        """The decisions, and the scores as the filter saw them."""
        scores = self.scores.copy()
        rows = StateFilter(model).push(scores, self.gate)
        states = rows[:, STATE].astype(np.int64)
        return Trace(self.t, states, 1 - rows[:, P_REST], rows[:, LATERALITY]), scores


def trade_off(runs: Sequence[Scored], model: StateModel) -> list[dict[str, Any]]:
    """Hits, wrong and false commands for each threshold, from the lowest to the highest."""
    clarity = max(model.means[MOVING_RIGHT, SIDE] / CLEAR_SIDE, 1.0)
    odds, rows = TYPICAL_ODDS[bool(model.hand)] * clarity**2, []
    for threshold in (t for t in _THRESHOLDS if model.hand or t >= 0.5):
        tally, trying = Tally(), replace(model, threshold=threshold)
        for run in runs:
            states = run.followed(trying)[0].states
            tally += score_commands(run.t, states, run.trials.kept, spans.unscored(run.trials))
        typical = (odds * (1 - threshold) / threshold) ** TYPICAL_FALL
        minutes = tally.outside_s / 60 + TYPICAL_MINUTES
        expected = max((tally.false_commands + TYPICAL_MINUTES * typical) / minutes, typical)
        rows.append(
            {
                "threshold": threshold,
                **tally.command_scores(),
                "expected_false_per_minute": expected,
            }
        )
    return rows


def bound_tables(
    runs: Sequence[Scored], model: StateModel, window_s: float
) -> dict[str, list[dict[str, Any]]]:
    """For each question that the model answers, what each bound gives when asked at the cues.

    A wrong answer is the other hand when asked which, and any answer in a trial with no attempt
    when asked whether a hand is trying.
    """
    seen = [run._replace(scores=run.followed(model)[1]) for run in runs]
    tables = {}
    for question in ["attempt"] if model.hand else ["side", "attempt"]:
        asked = [_ask(run, model, window_s, question) for run in seen]
        at_zero, fall = TYPICAL_WRONG[question]
        rows = []
        for index, bound in enumerate(_BOUNDS):
            scored = zip(asked, runs, strict=True)
            tally = sum(
                (score_answers([o[index] for o in its], run.trials) for its, run in scored), Tally()
            )
            errors = (
                np.multiply(tally.cued, tally.commands) < 0
                if question == "side"
                else tally.unattempted
            )
            typical = at_zero * np.exp(-bound / fall)
            pooled = (np.sum(errors) + TYPICAL_TRIALS * typical) / (len(errors) + TYPICAL_TRIALS)
            rows.append(
                {
                    "bound": bound,
                    **tally.answer_scores(),
                    "expected_wrong": float(max(pooled, typical)),
                }
            )
        tables[question] = rows
    return tables


def _ask(run: Scored, model: StateModel, window_s: float, question: str) -> list[list[Outcome]]:
    """Each cue's outcome at each bound, as `Asking` would find it."""
    cues: list[tuple[float, str]] = [(trial.onset_s, trial.side) for trial in run.trials.kept]
    cues += [
        (cue_s, model.hand or ("left", "right")[i % 2])
        for i, cue_s in enumerate(run.trials.no_attempts_s)
    ]
    found = []
    for cue_s, side in cues:
        span = spans.between(run.t, cue_s, cue_s + DEFAULT_WITHIN_S)
        t, is_open = run.t[span], np.cumprod(run.gate[span] == OPEN, dtype=bool)
        hand = None if question == "side" else side
        counts = t >= cue_s + wait_s(window_s, hand)
        steps = model.log_likelihoods(run.scores[span, :2]) * counts[:, None]
        odds = log_odds(model, np.cumsum(steps[is_open], axis=0), hand)
        reached = np.searchsorted(np.maximum.accumulate(odds if hand else np.abs(odds)), _BOUNDS)
        ends = Outcome(cue_s, cue_s + DEFAULT_WITHIN_S, "none" if is_open.all() else "unknown")
        found.append(
            [
                ends
                if step == len(odds)
                else Outcome(
                    cue_s, t[step], "left" if (hand == "left" or odds[step] < 0) else "right"
                )
                for step in reached
            ]
        )
    return found
