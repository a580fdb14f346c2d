"""Scoring asked trials: each cue against the answer of the trial that was opened at it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rtbci.evaluation import spans
from rtbci.evaluation.scoring import Tally
from rtbci.link.wire import Answer, Decision
from rtbci.recordings.cues.trials import Trials

_NEAR_S = 0.5  # from a cue to the first step of its trial, at most
_SIGNS: dict[str | None, int] = {"left": -1, "right": 1}


class Outcome(NamedTuple):
    """One asked trial: the times of its first step and of its last, and its answer."""

    opened_s: float
    closed_s: float
    answer: Answer | None


def outcomes(decisions: Iterable[Decision]) -> list[Outcome]:
    found: dict[int, Outcome] = {}
    for decision in decisions:
        if decision.trial and decision.t is not None:
            so_far = found.get(decision.trial, Outcome(decision.t, decision.t, "open"))
            if so_far.answer == "open":
                found[decision.trial] = Outcome(so_far.opened_s, decision.t, decision.answer)
    return list(found.values())


def outcome_at(found: Sequence[Outcome], cue_s: float) -> Outcome | None:
    nearest = min(found, key=lambda outcome: abs(outcome.opened_s - cue_s), default=None)
    return nearest if nearest and abs(nearest.opened_s - cue_s) <= _NEAR_S else None


def score_answers(found: Sequence[Outcome], trials: Trials) -> Tally:
    """A cue whose trial got `none` or `unknown`, or was never opened, is a miss."""
    tally = Tally.of(trials.kept, spans.unscored(trials))
    for trial, cued in zip(trials.kept, tally.cued, strict=True):
        outcome = outcome_at(found, trial.onset_s)
        tally.commands.append(_SIGNS.get(outcome.answer, 0) if outcome else 0)
        if outcome and tally.commands[-1] == cued:
            tally.delays_s.append(outcome.closed_s - trial.onset_s)
    unattempted = (outcome_at(found, cue_s) for cue_s in trials.no_attempts_s)
    tally.unattempted = [o.answer in _SIGNS for o in unattempted if o and o.answer != "unknown"]
    return tally
