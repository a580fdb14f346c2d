"""The scores of docs/accuracy.md, for any decoder's decisions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import stats

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.states import LEFT, RIGHT, STATES, UNKNOWN
from rtbci.evaluation import spans
from rtbci.link.wire import Decision
from rtbci.recordings.cues.trials import Trial

FIRST, CHANGE, REPEAT = -1, 0, 1  # how a trial follows the one before


class Trace(NamedTuple):
    """One run's decisions, an array entry for each step. Without an answer the floats are NaN."""

    t: Floats
    states: Ints
    p_move: Floats
    laterality: Floats

    @classmethod
    def of(cls, decisions: Iterable[Decision]) -> Self:
        rows = [(d.t, STATES.index(d.state), d.p_rest, d.laterality) for d in decisions]
        t, states, p_rest, laterality = np.array(rows, float).reshape(-1, 4).T
        return cls(t, states.astype(np.int64), 1 - p_rest, laterality)


@dataclass
class Tally:
    """What scored runs came to. `cued`, `answers` and `commands` have an entry for each trial:
    -1 for left, 1 for right, 0 for none. `order` says how each follows the one before.
    `unattempted` says, for each asked trial with no attempt, whether it got a hand for an answer.
    """

    cued: list[int] = field(default_factory=list)
    answers: list[int] = field(default_factory=list)
    commands: list[int] = field(default_factory=list)
    order: list[int] = field(default_factory=list)
    delays_s: list[float] = field(default_factory=list)
    aucs: list[float] = field(default_factory=list)
    unattempted: list[bool] = field(default_factory=list)
    false_commands: int = 0
    outside_s: float = 0.0
    steps: int = 0
    unknown_steps: int = 0

    @classmethod
    def of(cls, trials: Sequence[Trial], unscored: Sequence[spans.Stretch] = ()) -> Self:
        """One run's trials, with no outcomes yet. A spoiled one still sets the hand before."""
        every = sorted([*trials, *(other for other in unscored if isinstance(other, Trial))])
        before = dict(zip(every[1:], every, strict=False))
        order = [int(before[t].side == t.side) if t in before else FIRST for t in trials]
        return cls([sign_of(trial) for trial in trials], order=order)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def false_per_minute(self) -> float | None:
        return 60 * self.false_commands / self.outside_s if self.outside_s else None

    def outcome_scores(self) -> dict[str, Any]:
        """Of the `commands`, which for asked trials are their answers."""
        agreement = np.multiply(self.cued, self.commands) if self.commands else np.empty(0)
        return {
            **self._shares("hits", agreement > 0),
            **self._shares("wrong", agreement < 0),
            "delay_s": float(np.median(self.delays_s)) if self.delays_s else None,
        }

    def command_scores(self) -> dict[str, Any]:
        return {**self.outcome_scores(), "false_per_minute": self.false_per_minute}

    def answer_scores(self) -> dict[str, Any]:
        return {
            "trials": len(self.cued),
            **self.outcome_scores(),
            "no_attempt_trials": len(self.unattempted),
            "no_attempt_answers": _mean(self.unattempted),
        }

    def side_scores(self) -> dict[str, Any]:
        """Accuracy, its 95% Wilson interval, the accuracy that guessing reaches one time in 20,
        and Cohen's kappa. No answer counts half.
        """
        cued, answers = np.array(self.cued), np.array(self.answers)
        counts = {"repeats": self.order.count(REPEAT), "changes": self.order.count(CHANGE)}
        found: dict[str, Any] = {"trials": len(cued), **counts, "kappa": None}
        found |= self._shares("accuracy", (1 + cued * answers) / 2)
        for kind, n in (("", len(cued)), ("balanced_", self.balanced_trials)):
            accuracy = found[f"{kind}accuracy"]
            found[f"{kind}interval"] = interval(accuracy, n) if n else None
            found[f"{kind}chance"] = float(stats.binom.ppf(0.95, n, 0.5)) / n if n else None
        if self.cued:
            expected = float(1 + cued.mean() * answers.mean()) / 2 if np.ptp(cued) else 0.5
            found["kappa"] = (found["accuracy"] - expected) / (1 - expected)
        return found

    def scores(self) -> dict[str, Any]:
        """Every score, ready for JSON. Shares run from 0 to 1; None is nothing to count."""
        return {
            **self.side_scores(),
            **self.command_scores(),
            "movement_auc": _mean(self.aucs),
            "unknown": self.unknown_steps / self.steps if self.steps else None,
        }

    @property
    def balanced_trials(self) -> int:
        """The number of trials whose plain share would be as uncertain as a balanced one is."""
        counts = [n for n in map(self.order.count, (REPEAT, CHANGE)) if n] or [len(self.cued)]
        return round(len(counts) ** 2 / sum(1 / n for n in counts)) if self.cued else 0

    def _shares(self, name: str, values: Any) -> dict[str, float | None]:
        """The mean over all trials, over repeats of the hand and changes, and of those two."""
        order = np.array(self.order[: len(values)])
        repeats, changes = _mean(values[order == REPEAT]), _mean(values[order == CHANGE])
        halves = [half for half in (repeats, changes) if half is not None]
        return {
            name: _mean(values),
            f"repeat_{name}": repeats,
            f"change_{name}": changes,
            f"balanced_{name}": _mean(halves or values),
        }


def interval(share: float, n: int) -> list[float]:
    """Wilson's 95% interval of a share of `n` trials."""
    found = stats.binomtest(round(share * n), n).proportion_ci(method="wilson")
    return [float(found.low), float(found.high)]


def sign_of(trial: Trial) -> int:
    return 1 if trial.side == "right" else -1


def score(
    trace: Trace,
    trials: Sequence[Trial],
    unscored: Sequence[spans.Stretch] = (),
    hand: str | None = None,
) -> Tally:
    """Score one run. The `unscored` stretches are not taken for rest either.

    With one `hand` there is no side to tell. A trial is then answered rightly if a movement is
    likelier during it than just before its cue.
    """
    tally = score_commands(trace.t, trace.states, trials, unscored)
    known = trace.states != UNKNOWN
    moving = np.zeros(len(known), bool)
    for trial in trials:
        span = spans.answer(trace.t, trial)
        moving[span] = True
        evidence = trace.laterality[span]
        if hand:
            before = trace.p_move[spans.before(trace.t, trial)]
            evidence = sign_of(trial) * np.subtract.outer(trace.p_move[span], before)
        tally.answers.append(int(np.sign(np.nansum(evidence))))
    resting = spans.outside(trace.t, [*trials, *unscored], spans.RECOVERY_S)
    ones, zeros = trace.p_move[moving & known], trace.p_move[resting & known]
    if len(ones) and len(zeros):
        ranks = stats.rankdata(np.concatenate([ones, zeros]))[: len(ones)]
        tally.aucs.append(float((ranks.mean() - (len(ones) + 1) / 2) / len(zeros)))
    return tally


def score_commands(
    t: Floats, states: Ints, trials: Sequence[Trial], unscored: Sequence[spans.Stretch] = ()
) -> Tally:
    """The part of `score` that depends on the thresholds."""
    entered = (states >= LEFT) & (np.diff(states, prepend=UNKNOWN) != 0)
    tally = Tally.of(trials, unscored)
    tally.steps, tally.unknown_steps = len(t), int(np.sum(states == UNKNOWN))
    for trial in trials:
        span = spans.during(t, trial, spans.GRACE_S)
        first = span.start + np.flatnonzero(entered[span])[:1]
        tally.commands.append(int(np.sum(np.where(states[first] == RIGHT, 1, -1))))
        if tally.commands[-1] == sign_of(trial):
            tally.delays_s.append(float(t[first[0]] - trial.onset_s))
    outside = spans.outside(t, [*trials, *unscored], spans.GRACE_S)
    tally.false_commands = int(np.sum(entered & outside))
    tally.outside_s = float(outside.sum() * np.median(np.diff(t))) if len(t) > 1 else 0.0
    return tally


def _mean(values: Any) -> float | None:
    return float(np.mean(values)) if len(values) else None
