"""Models of formats 1 and 2, whose scores go through an estimator and a rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.scores import DET_RL, RTE_RL
from rtbci.decoding.legacy import format1, sources
from rtbci.decoding.legacy.estimator import Estimator, Odds
from rtbci.decoding.legacy.rule import Debouncer, Rule
from rtbci.decoding.model import generic
from rtbci.decoding.model.stages import Follower, Stages
from rtbci.decoding.signal.alignment import Aligner
from rtbci.decoding.signal.front import Front, check
from rtbci.decoding.signal.frontend import Frontend
from rtbci.decoding.signal.montage import n_on_grid

_CLEAR_GAIN = 0.07  # of the trials: two in thirty are too often chance


def migrated(stages: dict[str, Any], version: int) -> dict[str, Any]:
    """A document's `stages`, as the last models of format 2 lay them out."""
    stages = format1.migrated(stages) if version == 1 else stages
    return {**stages, "rule": {"lead": 1, **stages["rule"]}}  # 1 asks for none


@dataclass(frozen=True, eq=False)
class LevelledFront(Front):
    levels: format1.Levels | None


@dataclass(frozen=True, eq=False)
class RuleStages(Stages):
    FORMAT = 2

    front: LevelledFront
    odds: Odds
    rule: Rule

    def __post_init__(self) -> None:
        super().__post_init__()
        eeg, levels, rule = self.front.eeg, self.front.levels, self.rule
        check(
            {
                "stages": (self.front.expectation is None) != (levels is None),
                "levels": levels is None
                or (
                    (levels.log_amplitude.shape == (n_on_grid(eeg),) == (len(eeg),))
                    and 1 <= levels.first_s <= levels.slowest_s
                ),
                "odds": 1 <= self.odds.floor_s <= 600
                and min(self.odds.side_smoothing_s, self.odds.surge_s) > 0
                and self.odds.hand in (None, "left", "right"),
                "thresholds": 0 < rule.leave <= rule.enter <= 1
                and min(rule.dwell, rule.patience, rule.pause, rule.linger, rule.lead) >= 1
                and (rule.overrule is None or rule.overrule >= 1),
            }
        )

    @property
    def hand(self) -> str | None:
        return self.odds.hand

    @property
    def threshold(self) -> float:
        return self.rule.enter

    def at(self, threshold: float) -> Self:
        return replace(self, rule=self.rule.at(threshold))

    def useful(self, trade: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """A very clear movement allows thresholds that only add early wrong commands."""
        no_worse = [i for i, row in enumerate(trade) if row["hits"] >= trade[0]["hits"]]
        safest = min(no_worse, key=lambda i: trade[i]["wrong"])
        return trade[safest:] if trade[0]["wrong"] - trade[safest]["wrong"] > _CLEAR_GAIN else trade

    def aligner(self, frontend: Frontend) -> Aligner:
        if self.front.levels is None:
            return super().aligner(frontend)
        return format1.Leveller(self.front, frontend, self.front.levels, self.trajectories.window)

    def follower(self) -> Follower:
        return _Follower(self)

    def narrowed(self, names: Sequence[str]) -> Self:
        assert self.contrasts is not None
        front, contrasts = generic.on_electrodes(self.front, self.contrasts, names)
        assert isinstance(front, LevelledFront)
        trajectories, readout = sources.measures(names, contrasts)
        return replace(
            self, front=front, trajectories=trajectories, readout=readout, contrasts=None
        )


class _Follower:
    def __init__(self, stages: RuleStages) -> None:
        self._rule = stages.rule
        self._estimator = Estimator(stages.odds, stages.front.filters.step_s)
        self._debouncer = Debouncer(stages.rule)

    def push(self, scores: Floats, gate: Ints) -> Floats:
        probabilities = self._estimator.push(scores, gate)
        moving, right = probabilities.T
        shares = moving * (1 - right), moving * right, 1 - moving, 2 * right - 1
        states = self._debouncer.push(probabilities)
        return np.column_stack([states, *shares, scores[:, DET_RL], scores[:, RTE_RL]])

    def set_threshold(self, threshold: float) -> None:
        self._debouncer.follow(self._rule.at(threshold))
