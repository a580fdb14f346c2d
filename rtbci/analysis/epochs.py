"""Cutting trials out of a person's runs, with spans fitted to how closely the trials follow."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from rtbci.arrays import Floats
from rtbci.channels import require
from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.labels import meaning
from rtbci.recordings.cues.runs import Inputs, Run, read_runs
from rtbci.recordings.cues.trials import Trial, Trials, overlaps
from rtbci.recordings.recording import SIMULATED_NOTE, Recording, Segment

FEWEST_TRIALS = 2  # a hand: with fewer there is no variance to test against
_ODD_SHARE = 0.6  # room below this share of the median is a slip, and doesn't set the spans
_SLACK_S = 0.02  # for the rounding of markers' times


class Spans(NamedTuple):
    """How far an epoch reaches either side of its cue."""

    before_s: float
    after_s: float


class Epoch(NamedTuple):
    recording: Recording
    segment: Segment
    trial: Trial


@dataclass(frozen=True)
class Plan:
    """The trials to analyse, in order, and notes on what was fitted or left out."""

    epochs: list[Epoch]
    spans: Spans
    notes: list[str]

    @property
    def trials(self) -> list[Trial]:
        return [epoch.trial for epoch in self.epochs]

    def times_s(self, rate_hz: float) -> Floats:
        """The time from the cue of each sample of an epoch."""
        before, after = (round(span_s * rate_hz) for span_s in self.spans)
        return np.arange(-before, after) / rate_hz

    def cut(self, prepare: Callable[[Recording, Segment], Floats], rate_hz: float) -> Floats:
        """(trials, samples, ...) from `prepare`, which gives a whole segment at `rate_hz`."""
        offsets = np.round(self.times_s(rate_hz) * rate_hz).astype(int)
        pieces = []
        for _, group in groupby(self.epochs, lambda epoch: (id(epoch.recording), epoch.segment)):
            epochs = list(group)
            samples = prepare(epochs[0].recording, epochs[0].segment)
            for _, segment, trial in epochs:
                cue = round((trial.onset_s - segment.onset_s) * rate_hz)
                pieces.append(samples.take(cue + offsets, axis=0, mode="clip"))
        return np.stack(pieces)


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


def plan_epochs(
    runs: Sequence[Run], channels: Sequence[str], published: Spans, shortest: Spans
) -> Plan:
    """Fit the spans between `shortest` and `published`, and keep the trials that fill them.

    An epoch starts no earlier than the previous trial ends, and stops by the next cue. Trials that
    are spoiled or of another task count as neighbours too.
    """
    room = [pair for run in runs for pair in _room(run.trials)]
    free = Spans(*(_usual_least([pair[side] for pair in room]) for side in (0, 1)))
    spans = Spans(
        *(max(low, min(high, s)) for low, high, s in zip(shortest, published, free, strict=True))
    )
    needed = Spans(*map(min, spans, free))

    epochs = []
    dropped = Counter({"cut short or marked bad": sum(run.trials.dropped for run in runs)})
    for recording, trials in runs:
        picks = dict(
            zip(channels, require(recording.channels, channels, recording.name), strict=True)
        )
        for trial, own in zip(trials.kept, _room(trials), strict=True):
            reach = trial._replace(onset_s=trial.onset_s - spans.before_s, duration_s=sum(spans))
            segment = _segment_around(recording, trial, spans)
            if segment is None:
                dropped["too near a break or an end of the recording"] += 1
            elif any(has + _SLACK_S < need for has, need in zip(own, needed, strict=True)):
                dropped["too near another trial"] += 1
            elif any(overlaps(reach, s) for s in trials.ignored if meaning(s.label) == "bad"):
                dropped["too near a span marked bad"] += 1
            elif dead := _dead_channels(Epoch(recording, segment, trial), spans, picks):
                dropped[f"with flat or missing signal in {', '.join(dead)}"] += 1
            else:
                epochs.append(Epoch(recording, segment, trial))

    notes = list(_span_notes(spans, published, free))
    if spans.before_s < published.before_s and hands_alternate(run.trials.kept for run in runs):
        notes.append(
            "The hands alternate more often than by chance, and rests are short. The baseline may "
            "then hold the other hand's after-effect, which would look like a difference between "
            "the hands."
        )
    if causes := [f"{count} {cause}" for cause, count in dropped.items() if count]:
        notes.append(f"Trials left out: {'; '.join(causes)}.")
    counts = Counter(epoch.trial.side for epoch in epochs)
    if min(counts["left"], counts["right"]) < FEWEST_TRIALS:
        raise RtbciError(
            f"Only {counts['left']} left and {counts['right']} right trials can be analysed, and "
            f"each hand needs {FEWEST_TRIALS}. {notes[-1] + ' ' if causes else ''}Add more runs."
        )
    return Plan(epochs, spans, notes)


def hands_alternate(runs: Iterable[Sequence[Trial]]) -> bool:
    """Whether the hand changes so often that one trial foretells the next."""
    changes = [a.side != b.side for trials in runs for a, b in pairwise(trials)]
    return bool(binom.sf(sum(changes) - 1, len(changes), 0.5) < 0.01)


def _room(trials: Trials) -> list[Spans]:
    """For each trial that is kept, the rest before its cue and the time to the next cue."""
    tasks = [span for span in trials.ignored if meaning(span.label) != "bad"]
    every = sorted(t[:2] for t in (*trials.kept, *trials.spoiled, *tasks))
    ends_s = [-math.inf, *(onset_s + duration_s for onset_s, duration_s in every)]
    onsets_s = [*(onset_s for onset_s, _ in every), math.inf]
    room = {
        onset_s: Spans(onset_s - last_end_s, next_s - onset_s)
        for last_end_s, (onset_s, next_s) in zip(ends_s, pairwise(onsets_s), strict=False)
    }
    return [room[trial.onset_s] for trial in trials.kept]


def _usual_least(room_s: list[float]) -> float:
    """The least room that isn't an outlier, rounded down to a tenth of a second."""
    finite = [max(0.0, value) for value in room_s if math.isfinite(value)]
    if not finite:
        return math.inf
    least = min(value for value in finite if value >= _ODD_SHARE * np.median(finite))
    return math.floor((least + _SLACK_S / 2) * 10) / 10


def _segment_around(recording: Recording, trial: Trial, spans: Spans) -> Segment | None:
    for segment in recording.segments():
        cue_s = trial.onset_s - segment.onset_s
        length_s = (segment.stop - segment.start) / recording.rate_hz
        if spans.before_s - _SLACK_S <= cue_s <= length_s - spans.after_s + _SLACK_S:
            return segment
    return None


def _dead_channels(epoch: Epoch, spans: Spans, picks: dict[str, int]) -> list[str]:
    """The channels with a value missing, or with a second in which nothing changes."""
    recording, segment, trial = epoch
    cue = segment.start + (trial.onset_s - segment.onset_s) * recording.rate_hz
    start = max(segment.start, round(cue - spans.before_s * recording.rate_hz))
    stop = min(segment.stop, round(cue + spans.after_s * recording.rate_hz))
    samples = recording.read(start, stop, list(picks.values()))
    seconds = np.array_split(samples, max(1, round(sum(spans))))
    flat = np.any([(second == second[0]).all(axis=0) for second in seconds], axis=0)
    dead = flat | ~np.isfinite(samples).all(axis=0)
    return [name for name, is_dead in zip(picks, dead, strict=True) if is_dead]


def _span_notes(spans: Spans, published: Spans, free: Spans) -> Iterator[str]:
    if spans != published:
        yield (
            f"The trials are closer together than the paper's, so each is analysed from "
            f"-{spans.before_s:g} to +{spans.after_s:g} s around its cue, in place of "
            f"-{published.before_s:g} to +{published.after_s:g} s."
        )
    if free.before_s < spans.before_s:
        yield (
            f"The rest between trials is only {free.before_s:g} s, so the baseline holds the end "
            "of the trial before. Read changes from it with caution."
        )
    if free.after_s < spans.after_s:
        yield f"Cues are only {free.after_s:g} s apart, so an epoch's end holds the next trial."
