"""Which of a person's recorded trials the next model is fitted to."""

from collections.abc import Sequence

from rtbci.calibration.readiness import ADVISED_TRIALS, FEWEST_TRIALS
from rtbci.recordings.cues.labels import Cues, Side
from rtbci.session.page import Json
from rtbci.session.visits.archive import SavedRun


class Pool:
    """The runs of one task that cue every wanted hand. `only_visit` leaves the others out."""

    def __init__(
        self, runs: Sequence[SavedRun], task: str, hand: Side | None, only_visit: int | None
    ) -> None:
        sides = Cues(hand=hand).sides
        self.runs = [
            run
            for run in runs
            if run.origin.task == task
            and only_visit in (None, run.origin.visit)
            and all(run.trials[side] for side in sides)
        ]
        self._counts = [sum(run.trials[side] for run in self.runs) for side in sides]

    @property
    def shortfall(self) -> int:
        """How many more trials a fit needs."""
        return sum(max(0, FEWEST_TRIALS - count) for count in self._counts)

    def describe(self) -> Json:
        return {
            "trials": sum(self._counts),
            "visits": len({run.origin.visit for run in self.runs}),
            "shortfall": self.shortfall,
            "advised": ADVISED_TRIALS,
        }
