"""A person's files as an analysis takes them, and a cohort's results with its failures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues import Trials, find_trials
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import SIMULATED_NOTE, Recording

Result = TypeVar("Result")


@dataclass(frozen=True)
class Inputs:
    """How to read the files: the cues' labels, and keywords of `read_recording`."""

    left: str | None = None
    right: str | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)


class Run(NamedTuple):
    recording: Recording
    trials: Trials


@dataclass(frozen=True)
class Cohort(Generic[Result]):
    """The results of one person or many, by name, and why the others gave none."""

    results: dict[str, Result]
    failures: dict[str, str] = field(default_factory=dict)


def cued_runs(person: Person, inputs: Inputs) -> tuple[list[Run], list[str]]:
    """The files that hold cues, and a note on each that was skipped. There must be one."""
    runs: list[Run] = []
    unreadable: list[RtbciError] = []
    uncued: list[tuple[str, RtbciError]] = []
    for path in person.paths:
        try:
            recording = read_recording(path, **inputs.reading)
        except RtbciError as error:
            unreadable.append(error)
            continue
        try:
            runs.append(Run(recording, find_trials(recording, inputs.left, inputs.right)))
        except RtbciError as error:
            uncued.append((path.name, error))
    if not runs:
        raise unreadable[0] if unreadable else uncued[-1][1]  # rest runs tend to come first
    notes = [f"Skipped a file. {error}" for error in unreadable]
    if uncued:
        names = ", ".join(name for name, _ in uncued)
        notes.append(f"Skipped for want of left and right cues: {names}.")
    if any(run.recording.simulated for run in runs):
        notes.append(SIMULATED_NOTE)
    return runs, notes
