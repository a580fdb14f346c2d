"""One person's recordings, sorted into cued runs and runs of rest."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rtbci.channels import listing
from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person, named_person
from rtbci.recordings.cues.doubts import find_doubts
from rtbci.recordings.cues.labels import Cues, find_roles, matching, meaning, names_other_task
from rtbci.recordings.cues.trials import (
    NoCuesError,
    OneHandError,
    Trials,
    count_markers,
    find_trials,
    overlaps,
)
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Recording

_REPEATED = 3  # a label that comes this often may be a cue
_NUMBERED_PERSON = re.compile(
    r"(?<![a-z])(?:sub(?:j|ject)?|participant|person|patient)[-_ ]?\d+|^(?:p\d\d?|s\d{3})(?!\d)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Inputs:
    """How to read the files: their cues, and keywords of `read_recording`."""

    cues: Cues = field(default_factory=Cues)
    reading: Mapping[str, Any] = field(default_factory=dict)


class Run(NamedTuple):
    recording: Recording
    trials: Trials


class Runs(NamedTuple):
    """Runs with cues, runs without (whose only trials are `ignored`), and files of no use.

    `refused` says what is wrong with each of those files. `notes` are sentences for the user
    about the other two.
    """

    cued: list[Run]
    uncued: list[Run]
    refused: list[RtbciError]
    notes: list[str]


def read_files(person: Person, inputs: Inputs) -> tuple[list[Recording], list[RtbciError]]:
    """The person's recordings, and what is wrong with each file that can't be read."""
    recordings, unreadable = [], []
    for path in person.paths:
        try:
            recordings.append(read_recording(path, **inputs.reading))
        except RtbciError as error:
            unreadable.append(error)
    return recordings, unreadable


def read_runs(person: Person, inputs: Inputs, need_cues: bool = True) -> Runs:
    """As `sort_runs`, from the files. Those that can't be read are among the `refused`, and any
    doubts about the cues among the `notes`.
    """
    recordings, unreadable = read_files(person, inputs)
    runs = sort_runs(recordings, inputs.cues, need_cues and not unreadable)
    if unreadable and not (runs.cued or (runs.uncued and not need_cues)):
        raise unreadable[0]
    doubts = [doubt.text for doubt in find_doubts(runs.cued, inputs.cues)]
    return runs._replace(refused=[*unreadable, *runs.refused], notes=runs.notes + doubts)


def sort_runs(recordings: Sequence[Recording], cues: Cues, need_cues: bool = True) -> Runs:
    """Tell cued runs from rest runs and from mistakes. With `need_cues`, one must be cued.

    A run of one hand is cued too, if another run has the other hand.
    """
    cued, refused = [], []
    one_handed: list[tuple[Run, OneHandError]] = []
    lacking: list[tuple[Recording, NoCuesError]] = []
    for recording in recordings:
        try:
            cued.append(Run(recording, find_trials(recording, cues)))
        except NoCuesError as error:
            lacking.append((recording, error))
        except OneHandError as error:
            cued.append(Run(recording, error.trials))
            one_handed.append((cued[-1], error))
        except RtbciError as error:
            refused.append(error)
    has_both = set(cues.sides) <= {side for run in cued for side in _sides(run)}
    whole = {m.label for run in cued if len(_sides(run)) > 1 for m in run.recording.markers}
    for run, lack in one_handed:
        if not has_both or (whole and _new_labels(run.recording, cues, whole)):
            cued = [other for other in cued if other is not run]
            refused.append(lack)
    if need_cues and not cued:
        errors = [error for _, error in sorted(lacking, key=lambda pair: -len(pair[0].markers))]
        raise [*refused, *errors, RtbciError("No recording was given. Give at least one.")][0]
    usual = {marker.label for run in cued for marker in run.recording.markers}
    uncued = []
    for recording, none in lacking:
        if _new_labels(recording, cues, usual) > 1:
            refused.append(RtbciError(f"{none} If it is all rest, name its markers with --rest."))
        else:
            uncued.append(Run(recording, none.trials))
    return Runs(cued, uncued, refused, list(_notes([*cued, *uncued], cues)))


def _sides(run: Run) -> set[str]:
    return {trial.side for trial in (*run.trials.kept, *run.trials.spoiled)}


def _new_labels(recording: Recording, cues: Cues, usual: set[str]) -> int:
    """How many labels it repeats that the cued runs lack, as a run cued in other words would."""
    counts = count_markers(recording)
    known = usual | set(find_roles(counts, cues))
    return sum(count >= _REPEATED for label, count in counts.items() if label not in known)


def _whose(file_name: str) -> str | None:
    """A guess that is good enough for a warning, though not for sorting a cohort."""
    numbered = _NUMBERED_PERSON.search(file_name)
    return named_person(file_name) or (numbered[0].capitalize() if numbered else None)


def _notes(runs: Sequence[Run], cues: Cues) -> Iterator[str]:
    people = sorted(set(filter(None, (_whose(run.recording.name) for run in runs))))
    if len(people) > 1:
        yield (
            f"By their names, these files are of different people: {listing(people)}. "
            "A model fits one person, so give it one person's files."
        )
    if not cues.hand and (alone := [run.recording.name for run in runs if len(_sides(run)) == 1]):
        yield (
            f"Only one hand is cued in {listing(alone)}, so the hands differ by run too. Whatever "
            "else changed between the runs may pass for the side: check on a run with both hands."
        )
    labels = {marker.label for run in runs for marker in run.recording.markers}
    for role, text in cues.named():
        if role in ("rest", "ignore") and not matching(labels, text):
            yield f"--{role} {text} fits no marker, so it changes nothing."
    if tasks := sorted(filter(names_other_task, labels - find_roles(labels, cues).keys())):
        yield (
            f"The time after {listing(tasks)} counts as rest. If that is right, say so with "
            "--rest; if the person moved, pass it to --ignore."
        )
    for recording, trials in runs:
        bad = [span for span in trials.ignored if meaning(span.label) == "bad"]
        if hit := [t for t in trials.spoiled if any(overlaps(t, span) for span in bad)]:
            which = listing([f"{trial.side} at {trial.onset_s:.1f} s" for trial in hit])
            yield f"{recording.name} marks these trials as bad, so they are left out: {which}."
