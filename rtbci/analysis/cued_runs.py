"""A person's cued runs, as `study` and `connectivity` take them."""

from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.runs import Inputs, Run, read_runs
from rtbci.recordings.recording import SIMULATED_NOTE


def cued_runs(person: Person, inputs: Inputs) -> tuple[list[Run], list[str]]:
    """The files that hold cues, less their excluded channels, and notes. There must be one."""
    cued, uncued, refused, notes = read_runs(person, inputs)
    notes = [*notes, *(f"Skipped a file. {error}" for error in refused)]
    if uncued:
        names = ", ".join(run.recording.name for run in uncued)
        notes.append(f"Skipped, since there are no left and right cues: {names}.")
    if any(run.recording.simulated for run in cued):
        notes.append(SIMULATED_NOTE)
    return [Run(recording.without_excluded(), trials) for recording, trials in cued], notes
