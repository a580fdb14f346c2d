"""A calibration's recording, which holds only finished trials and the rest between them."""

import math

from rtbci.recordings.writing.recorder import SessionRecorder
from rtbci.service.inlet.timing import Chunk
from rtbci.session.runs.protocols import PlannedTrial


class TrialRecorder:
    """Records as it goes, but holds a trial's samples back until the trial is over.

    A trial that is cut short and the pause after it become a break in the recording. Merely leaving
    out their markers would present that movement, and the talk and fidgeting, as rest.
    """

    def __init__(self, file: SessionRecorder) -> None:
        self.file = file
        self._until = math.inf
        self._cue: tuple[str, float] | None = None
        self._held: list[Chunk] = []
        self._written: float | None = None
        self._skipped = False

    def push(self, chunk: Chunk) -> None:
        # Samples arrive later than they are stamped, so their time decides and not their arrival.
        rows = int((chunk.timestamps <= self._until).sum())
        if rows and not self._held:
            self._write(Chunk(chunk.samples[:rows], chunk.timestamps[:rows], chunk.gap_s))
            chunk = Chunk(chunk.samples[rows:], chunk.timestamps[rows:])
        if len(chunk.samples) and self._cue:
            self._held.append(chunk)
        elif len(chunk.samples):
            self._skipped = True

    def begin_trial(self, trial: PlannedTrial, timestamp: float) -> None:
        self._cue, self._until = (trial.side, timestamp), timestamp

    def end_trial(self, timestamp: float) -> None:
        assert self._cue
        for chunk in self._held:
            self._write(chunk)
        self.file.marker(*self._cue)
        if self._cue[0] != "rest":  # a second one could pass for another trial with no attempt
            self.file.marker("rest", timestamp)
        self._cue, self._held, self._until = None, [], math.inf

    def pause(self, timestamp: float) -> None:
        """Stop at `timestamp`, or at the cue of a trial that is under way."""
        self._skipped |= bool(self._held)
        self._cue, self._held, self._until = None, [], min(self._until, timestamp)

    def resume(self) -> None:
        self._until = math.inf

    def disk_fault(self) -> str | None:
        return self.file.fault

    def _write(self, chunk: Chunk) -> None:
        if self._written is not None and (self._skipped or chunk.gap_s is not None):
            between_s = chunk.timestamps.item(0) - self._written
            self.file.gap(max(between_s if self._skipped else 0.0, chunk.gap_s or 0.0))
        self.file.samples(chunk.samples, chunk.timestamps)
        self._written, self._skipped = chunk.timestamps.item(-1), False
