"""Protocols of cued runs: which hand is cued when, and for how long."""

import random
from dataclasses import dataclass, replace
from typing import Self

from rtbci.calibration.readiness import ADVISED_TRIALS
from rtbci.errors import RtbciError
from rtbci.recordings.labels import Side
from rtbci.recordings.timing import LONGEST_TRIAL_S

SIDES: tuple[Side, Side] = ("left", "right")
_BLOCK = 8
TASKS = ("executed", "imagined")
# What the operator may set, as (least, most). The side is read up to 4 s after a cue, and rest
# begins 2.5 s after a trial's end.
LIMITS = {"trials": (2, 200), "move_s": (3, LONGEST_TRIAL_S - 2), "rest_s": (4, 30)}


@dataclass(frozen=True)
class PlannedTrial:
    """The cue for `side` is shown for `move_s`, then the rest cross for `rest_s`."""

    side: Side
    move_s: float
    rest_s: float


@dataclass(frozen=True)
class Protocol:
    """`baseline_s` of rest, then trials whose parts last anywhere within their (least, most).

    With `feedback` the person sees a bar follow the model, and the run is scored. `hand` is the
    one hand to cue, or None for both.
    """

    title: str
    baseline_s: float
    trials: int
    move_s: tuple[float, float]
    rest_s: tuple[float, float]
    feedback: bool = False
    hand: Side | None = None

    def plan(self, rng: random.Random) -> list[PlannedTrial]:
        sides = (self.hand,) * self.trials if self.hand else cue_order(self.trials, rng)
        return [
            PlannedTrial(s, rng.uniform(*self.move_s), rng.uniform(*self.rest_s)) for s in sides
        ]

    def adjusted(self, trials: float | None, move_s: float | None, rest_s: float | None) -> Self:
        """With the settings that are given. A time is the least, and varies as much as before."""
        given = {"trials": trials, "move_s": move_s, "rest_s": rest_s}
        names = ("number of trials", "movement, in seconds,", "rest, in seconds,")
        for (key, value), name in zip(given.items(), names, strict=True):
            least, most = LIMITS[key]
            if value is not None and not least <= value <= most:
                raise RtbciError(f"The {name} must be from {least:g} to {most:g}.")
        return replace(
            self,
            trials=round(trials or self.trials),
            move_s=_starting_at(move_s, self.move_s),
            rest_s=_starting_at(rest_s, self.rest_s),
        )


def cue_order(n_trials: int, rng: random.Random) -> list[Side]:
    """Random hands. Every eight trials have each hand four times, and repeat the hand before as
    often as they change it, so that a run stopped early is balanced too.
    """
    order = [rng.choice(SIDES)]  # as if before the run
    while len(order) <= n_trials:
        size = min(_BLOCK, n_trials + 1 - len(order))
        block = [rng.choice(SIDES) for _ in range(size)]
        repeats = sum(a == b for a, b in zip([order[-1], *block], block, strict=False))
        if abs(2 * block.count("left") - size) <= 1 and abs(2 * repeats - size) <= 1:
            order += block
    return order[1:]


def as_side(hand: str | None) -> Side | None:
    """None stands for both hands."""
    return next((side for side in SIDES if side == hand), None)


def _starting_at(least: float | None, span: tuple[float, float]) -> tuple[float, float]:
    return span if least is None else (least, least + span[1] - span[0])


# The opening rest also lets the decoder learn the stream before the first trial.
_CALIBRATION = Protocol("Calibration", 20, ADVISED_TRIALS, move_s=(4, 4), rest_s=(4, 5.5))
PROTOCOLS = (
    _CALIBRATION,
    replace(_CALIBRATION, title="Short check", trials=ADVISED_TRIALS // 4, feedback=True),
    replace(_CALIBRATION, title="Feedback run", trials=ADVISED_TRIALS // 2, feedback=True),
    Protocol("As published (Pitsik et al. 2020)", 300, 60, move_s=(4, 5), rest_s=(6, 8)),
)
FORMER_TITLES = {"Five minutes": _CALIBRATION.title}  # which a request may still give
