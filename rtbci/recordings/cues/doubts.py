"""Signs that the cues were misunderstood, each with the flags that would mend it."""

import math
import shlex
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from rtbci.channels import listing
from rtbci.recordings.cues.band_power import Courses, between, is_positive, log_power
from rtbci.recordings.cues.durations import (
    NEARLY_ALL,
    SAME_EVENT_S,
    SHORTEST_TRIAL_S,
    Cue,
    batches,
    in_parts,
)
from rtbci.recordings.cues.labels import (
    Cues,
    find_roles,
    matching,
    meaning,
    says_end,
    says_go,
    shortest,
)
from rtbci.recordings.cues.trials import (
    SKIPPED,
    Trials,
    count_markers,
    find_trials,
    other_columns,
    task_cues,
)
from rtbci.recordings.recording import Marker, Recording

_FEWEST_TRIALS = 4  # fewer show no pattern
_NEAR_S = 1.0
_RECOVERY_S = 2.5  # after a trial, before rest is of use
_MOST_REST_FIRST = 0.7
_STRETCH_S = 2.0


class Doubt(NamedTuple):
    """Sentences for the user that name no file, and the cues with their flags added."""

    text: str
    mended: Cues


class _Run(NamedTuple):
    """`spans` are the trials of every task, labelled with their side or cue."""

    recording: Recording
    trials: Trials
    spans: list[Marker]


def find_doubts(runs: Sequence[tuple[Recording, Trials]], cues: Cues) -> list[Doubt]:
    """About one person's cued runs. Of the doubts about the trials' times only the first is given,
    since the others would follow from it.
    """
    if sum(len(trials.kept) for _, trials in runs) < _FEWEST_TRIALS:
        return []
    evidence = _Evidence(runs, cues)
    of_times = evidence.parts() or evidence.late() or evidence.end() or evidence.no_pause()
    return [doubt for doubt in (of_times, evidence.start()) if doubt]


def end_markers(recording: Recording, trials: Trials, cues: Cues) -> tuple[str, ...]:
    """Labels without a role that say "end", and come about where the trials end already."""
    lags_s = _followers([_Run(recording, trials, _spans(trials))], cues)
    length_s = median([trial.duration_s for trial in trials.kept] or [math.inf])
    return tuple(
        k for k, lag_s in lags_s.items() if says_end(k) and abs(lag_s - length_s) < _NEAR_S
    )


class _Evidence:
    def __init__(self, runs: Sequence[tuple[Recording, Trials]], cues: Cues) -> None:
        self._runs, self._cues = [_Run(*run, _spans(run[1])) for run in runs], cues
        self._powers = [log_power(run.recording) for run in self._runs]
        onsets_s = [[trial.onset_s for trial in run.trials.kept] for run in self._runs]
        self._courses = Courses(self._powers, onsets_s)
        self._length_s = median(t.duration_s for run in self._runs for t in run.trials.kept)
        self._pairs = [pair for run in self._runs for pair in pairwise(run.spans)]
        self._pace_s = median([b.onset_s - a.onset_s for a, b in self._pairs] or [math.inf])
        self._lags_s = _followers(self._runs, cues)
        self._is_shifted = bool(cues.go) or cues.cue_delay_s is not None

    def parts(self) -> Doubt | None:
        """Instruction, movement and pause each have a row, and all were taken for movements."""
        recording = max(self._runs, key=lambda run: len(run.spans)).recording
        roles = find_roles(count_markers(recording), self._cues)
        cued = task_cues(sorted(recording.markers), roles)
        names = _names_of_parts(recording, cued)
        trials = batches(cued, len(names)) if names else in_parts(cued)
        size = max(map(len, trials))
        whole = [parts for parts in trials if len(parts) == size]
        lengths_s = [median(parts[at].marker.duration_s for parts in whole) for at in range(size)]
        if self._is_shifted or size == 1 or not (names or max(lengths_s) >= SHORTEST_TRIAL_S):
            return None
        at = size - 2 if size > 2 else int(lengths_s[1] >= lengths_s[0])
        flags, mended = self._go([names[at]]) if names else self._delay(sum(lengths_s[:at]))
        return Doubt(
            f"The cues abut: each comes {size} times in a row, as if the parts of a trial had one "
            f"label. If only part {at + 1} is the movement, give {flags}.",
            mended,
        )

    def late(self) -> Doubt | None:
        """The movement starts some time after the marker that names its side."""
        if self._cues.cue_delay_s == 0:  # the user has said that it doesn't
            return None
        delay_s = self._courses.delay_s(self._pace_s)
        if delay_s is None:
            gos = self._nearest(0, lambda k, lag_s: says_go(k) and lag_s > _NEAR_S / 2)
        else:
            gos = self._nearest(delay_s, lambda _, lag_s: abs(lag_s - delay_s) <= _NEAR_S)
        if gos and not self._is_shifted:
            flags, mended = self._go(gos)
            sign = f"{listing(gos)} comes {self._lags_s[gos[0]]:.1f} s after each cue"
            sign += ", and only then does the EEG change" if delay_s else ""
        elif delay_s:
            flags, mended = self._delay((self._cues.cue_delay_s or 0) + delay_s)
            sign = f"the EEG over the hand areas changes about {delay_s:g} s after the trials start"
        else:
            return None
        return Doubt(
            f"The movement seems to come late: {sign}. If it starts then, give {flags}.", mended
        )

    def end(self) -> Doubt | None:
        """The trials were cut short, though a marker says where they end."""

        def ends(label: str, lag_s: float) -> bool:
            if lag_s < self._length_s + _NEAR_S:
                return says_end(label) and SHORTEST_TRIAL_S <= lag_s <= self._length_s - _NEAR_S
            beyond = self._courses.mean(self._length_s + _NEAR_S, lag_s)
            if is_positive(beyond - self._courses.mean(0.5, self._length_s)):
                return False
            lasts = lag_s > self._length_s + _RECOVERY_S
            return says_end(label) or (lasts and is_positive(self._courses.mean(-2, 0) - beyond))

        if not (labels := self._nearest(0, ends)):
            return None
        mended = replace(self._cues, rest=(*self._cues.rest, *labels))
        longest = max(self._runs, key=lambda run: len(run.trials.kept))
        if find_trials(longest.recording, mended) == longest.trials:
            return None
        return Doubt(
            f"The trials are taken to last {self._length_s:.1f} s, but {listing(labels)} comes "
            f"{self._lags_s[labels[0]]:.1f} s after each cue. If the movement ends there, give "
            f"{_flags('--rest', labels)}.",
            mended,
        )

    def no_pause(self) -> Doubt | None:
        hands = [(a, b) for a, b in self._pairs if {a.label, b.label} <= {"left", "right"}]
        if sum(_pause_s(*pair) < SAME_EVENT_S for pair in hands) <= len(self._pairs) / 2:
            return None
        return Doubt(
            "The trials abut, so the pauses count as movement. Give the marker that ends a "
            "movement to --rest, and the one that starts it to --go.",
            self._cues,
        )

    def start(self) -> Doubt | None:
        """What is learnt as rest comes before the first cue, and may be unmarked practice."""
        first_s, above = 0.0, []
        for (recording, _, spans), power in zip(self._runs, self._powers, strict=True):
            cue_s = spans[0].onset_s
            before = {marker.label for marker in recording.markers if marker.onset_s < cue_s}
            is_rest = "rest" in find_roles(before, self._cues).values()
            if is_rest or matching(before, "*baseline*") or cue_s < _FEWEST_TRIALS * self._pace_s:
                continue
            first_s += cue_s
            cued = between(power, cue_s, spans[-1].onset_s + spans[-1].duration_s)
            starts_s = np.arange(0, cue_s - _STRETCH_S, _STRETCH_S)
            above += [between(power, at_s, at_s + _STRETCH_S) - cued for at_s in starts_s]
        later_s = sum(max(0, _pause_s(*pair) - _RECOVERY_S) for pair in self._pairs)
        is_most = first_s > _MOST_REST_FIRST * (first_s + later_s)
        if self._cues.skip_start or not is_most or is_positive(np.array(above)):
            return None
        return Doubt(
            "Nearly all the rest comes before the first cue, and the EEG there is like that of the "
            "trials. If the person was practising then, give --skip-start. A recording of rest "
            "can take its place.",
            replace(self._cues, skip_start=True),
        )

    def _nearest(self, to_s: float, fits: Callable[[str, float], bool]) -> list[str]:
        """The follower that fits and comes nearest that time, and the other hand's twin of it."""
        lags_s = {label: lag_s for label, lag_s in self._lags_s.items() if fits(label, lag_s)}
        best_s = min(lags_s.values(), key=lambda lag_s: abs(lag_s - to_s), default=0.0)
        return [label for label, lag_s in lags_s.items() if abs(lag_s - best_s) < _NEAR_S / 2]

    def _go(self, labels: Sequence[str]) -> tuple[str, Cues]:
        return _flags("--go", labels), replace(self._cues, go=tuple(labels))

    def _delay(self, delay_s: float) -> tuple[str, Cues]:
        return f"--cue-delay {delay_s:.3g}", replace(
            self._cues, cue_delay_s=float(f"{delay_s:.3g}")
        )


def _spans(trials: Trials) -> list[Marker]:
    tasks = [m for m in trials.ignored if m.label != SKIPPED and meaning(m.label) != "bad"]
    return sorted([*(Marker(*trial) for trial in (*trials.kept, *trials.spoiled)), *tasks])


def _names_of_parts(recording: Recording, cued: Sequence[Cue]) -> list[str]:
    """The labels of another column that come round in turn, once for each trial's cues."""
    columns: defaultdict[str, dict[float, str]] = defaultdict(dict)
    for onset_s, _, label in other_columns(recording):
        columns[label.partition("=")[0]][onset_s] = label
    for column in columns.values():
        labels = [column.get(cue.marker.onset_s, "") for cue in cued]
        names = list(dict.fromkeys(labels))
        rounds = batches(cued, len(names))
        in_turn = all(label and label == names[at % len(names)] for at, label in enumerate(labels))
        if (
            in_turn
            and 1 < len(names) < len(rounds)
            and all(len({c.task for c in cues}) == 1 for cues in rounds)
        ):
            return names
    return []


def _pause_s(first: Marker, second: Marker) -> float:
    return second.onset_s - first.onset_s - first.duration_s


def _followers(runs: Sequence[_Run], cues: Cues) -> dict[str, float]:
    """The labels without a role that come once after each cue of a hand, and how long after."""
    lags_s: defaultdict[str, defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for recording, _, spans in runs:
        roles = find_roles(count_markers(recording), cues)
        onsets_s = [span.onset_s - SAME_EVENT_S for span in spans]
        for onset_s, _, label in recording.markers:
            if label not in roles and (after := bisect_right(onsets_s, onset_s)):
                span = spans[after - 1]
                lags_s[shortest(label)][span.label].append(onset_s - span.onset_s)
    counts = Counter(span.label for run in runs for span in run.spans)
    return {
        label: median(lags)
        for label, by_task in lags_s.items()
        for side in cues.sides
        if (lags := by_task[side])
        and abs(len(lags) - counts[side]) <= (1 - NEARLY_ALL) * counts[side]
    }


def _flags(flag: str, labels: Sequence[str]) -> str:
    return " ".join(f"{flag} {shlex.quote(label)}" for label in labels)
