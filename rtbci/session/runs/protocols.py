"""Protocols of cued runs: which hand is cued when, and for how long."""

import json
import random
from dataclasses import dataclass, field, replace
from typing import Self

from rtbci.errors import RtbciError
from rtbci.recordings.cues.durations import LONGEST_TRIAL_S
from rtbci.recordings.cues.labels import SIDES, Side, as_side

_BLOCK = 8
# What the operator may set, as (least, most). The side is read up to 4 s after a cue, and rest
# begins 2.5 s after a trial's end.
LIMITS = {"trials": (2, 200), "move_s": (3, LONGEST_TRIAL_S - 2), "rest_s": (4, 30)}
FORMER_TITLES = {"Five minutes": "Calibration"}  # which a request may still give
# All that the person reads.
WORDS = {
    "executed": "At the arrow, squeeze that hand into a fist, and hold it until the arrow goes.",
    "imagined": "At the arrow, imagine squeezing that hand, without moving, until the arrow goes.",
    "bar": "The bar shows what the computer reads. Push it the way of the arrow.",
    "circle": "At the circle, do nothing.",
    "cross": "At the cross, rest. Keep your eyes on the middle and your face relaxed.",
    "left": "Left",
    "right": "Right",
    "no_attempt": "Keep still",
    "found": "Well done",
    "not_found": "Not this time",
    "other_hand": "The other hand",
    "kept_still": "Well done",
    "moved": "Read as a movement",
    "no_signal": "No signal",
}


@dataclass(frozen=True)
class PlannedTrial:
    """The cue for `side` is shown for `move_s`, then the rest cross for `rest_s`.

    A trial with no attempt has the side `rest`.
    """

    side: str
    move_s: float
    rest_s: float


@dataclass(frozen=True)
class Protocol:
    """`baseline_s` of rest, then trials whose parts last anywhere within their (least, most).

    It is one run of the file titled `course`, and has the file's keys. With no `task` or `hands`
    the operator chooses. `hand` is then the one hand to cue, or None for both.
    """

    title: str
    baseline_s: float
    trials: int
    move_s: tuple[float, float]
    rest_s: tuple[float, float]
    feedback: bool = False
    hand: Side | None = None
    task: str | None = None
    hands: str | None = None
    no_attempt_trials: int = 0
    device: bool = False
    adjustable: bool = False
    words: dict[str, str] = field(default_factory=WORDS.copy)
    course: str = ""

    def plan(self, rng: random.Random) -> list[PlannedTrial]:
        sides: list[str] = []
        sides += [self.hand] * self.trials if self.hand else cue_order(self.trials, rng)
        for _ in range(self.no_attempt_trials):
            sides.insert(rng.randint(1, len(sides)), "rest")
        return [
            PlannedTrial(s, rng.uniform(*self.move_s), rng.uniform(*self.rest_s)) for s in sides
        ]

    def chosen(self, task: str, hand: Side | None) -> Self:
        """With the operator's task and hand, where the file leaves them open."""
        if self.hands == "one" and hand is None:
            raise RtbciError("This run is for one hand. Choose the left or the right.")
        hand = hand if self.hands in (None, "one") else as_side(self.hands)
        return replace(self, task=self.task or task, hand=hand)

    def to_json(self) -> str:
        return json.dumps(vars(self))

    def adjusted(self, trials: float | None, move_s: float | None, rest_s: float | None) -> Self:
        """With the settings that are given. A time is the least, and varies as much as before."""
        given = {"trials": trials, "move_s": move_s, "rest_s": rest_s}
        names = ("number of trials", "movement, in seconds,", "rest, in seconds,")
        for (key, value), name in zip(given.items(), names, strict=True):
            least, most = LIMITS[key]
            if value is not None and not self.adjustable:
                raise RtbciError("This run's trials and timing are set by its protocol's file.")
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


def _starting_at(least: float | None, span: tuple[float, float]) -> tuple[float, float]:
    return span if least is None else (least, least + span[1] - span[0])
