"""When a cued movement starts, and how long it lasts."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from rtbci.recordings.cues.labels import Role
from rtbci.recordings.recording import Marker

DEFAULT_TRIAL_S = 4.0
LONGEST_TRIAL_S = 10.0  # unless a rest marker follows every cue
SHORTEST_TRIAL_S = 2.0  # a shorter duration is that of a trigger pulse, or of the cue's display
SAME_EVENT_S = 0.1  # markers that differ by less than this report the same moment
NEARLY_ALL = 0.9  # a marker may get lost
_MOST_PARTS = 5


class Cue(NamedTuple):
    marker: Marker
    role: Role

    @property
    def task(self) -> str:
        return self.marker.label if self.role == "ignore" else self.role

    @property
    def end_s(self) -> float:
        return self.marker.onset_s + self.marker.duration_s

    def starting_at(self, onset_s: float) -> "Cue":
        """The same cue from a later moment on. Its end stays where it is."""
        left_s = max(0.0, self.end_s - onset_s)
        return self._replace(marker=self.marker._replace(onset_s=onset_s, duration_s=left_s))


def at_go(cues: Sequence[Cue], gos: Sequence[Marker]) -> tuple[list[Cue], list[Cue]]:
    """The cues, each moved to the first go before the next cue; and the trials that lack their go.

    Where many cues have none, they are repeats or a trial's other parts, and count for nothing.
    """
    onsets = [cue.marker.onset_s - SAME_EVENT_S for cue in cues]
    go_of = {bisect_right(onsets, go.onset_s) - 1: go for go in sorted(gos, reverse=True)}
    moved: list[Cue] = []
    lacking: list[Cue] = []
    for index, cue in enumerate(cues):
        if (go := go_of.get(index)) and go.duration_s >= SHORTEST_TRIAL_S:
            moved.append(Cue(go._replace(label=cue.marker.label), cue.role))
        elif go:
            moved.append(cue.starting_at(go.onset_s))
        else:
            (moved if cue.role == "ignore" else lacking).append(cue)
    return moved, lacking if len(lacking) < len(cues) / 3 or not go_of else []


def delayed(cues: Sequence[Cue], delay_s: float) -> list[Cue]:
    """The cues, that much later. Of a trial in parts, the part that then runs is the movement."""
    moved = []
    for parts in in_parts(cues):
        onset_s = parts[0].marker.onset_s + delay_s
        begun = [part for part in parts if part.marker.onset_s < onset_s + SAME_EVENT_S]
        moved.append(begun[-1].starting_at(onset_s))
    return moved


def in_parts(cues: Sequence[Cue]) -> list[Sequence[Cue]]:
    """The cues by trial. Some tables give instruction, movement and pause a row each, end to end
    and with one label; otherwise each cue is a trial.
    """
    chains: list[list[Cue]] = []
    for before, cue in zip([None, *cues], cues, strict=False):
        if before and before.task == cue.task and abuts(before.marker, cue.marker):
            chains[-1].append(cue)
        else:
            chains.append([cue])
    lengths = [len(chain) for chain in chains[:-1]]  # the last may be cut short
    sizes = [
        n for n in set(lengths) if sum(k % n == 0 for k in lengths) >= NEARLY_ALL * len(lengths)
    ]
    size = max((size for size in sizes if size <= _MOST_PARTS), default=1)
    return [parts for chain in chains for parts in batches(chain, size)]


def batches(cues: Sequence[Cue], size: int) -> list[Sequence[Cue]]:
    return [cues[at : at + size] for at in range(0, len(cues), size)]


def abuts(first: Marker, second: Marker) -> bool:
    return abs(second.onset_s - first.onset_s - first.duration_s) < SAME_EVENT_S


def find_spans(cues: Sequence[Cue], rests: Sequence[float]) -> list[Cue]:
    """One cue for each trial, with the trial's duration. `rests` are the rest markers' onsets."""
    # Cues of one task with no other cue or rest between them: repeats, or trials in a row.
    rows = [
        list(row)
        for _, row in groupby(cues, lambda c: (c.task, bisect_right(rests, c.marker.onset_s)))
    ]
    firsts = [row[0].marker.onset_s for row in rows]
    to_rest = [time_to_next(rests, onset_s) for onset_s in firsts]
    longest_s = math.inf if _rest_follows_each(rows, rests) else LONGEST_TRIAL_S
    ended = [
        rest_s < time_to_next(firsts, onset_s) + SAME_EVENT_S and rest_s <= longest_s
        for onset_s, rest_s in zip(firsts, to_rest, strict=True)
    ]
    # Where rest follows only some of many cues, it is a task of its own and ends nothing.
    rest_is_a_task = len(rows) > 5 and sum(ended) < 2 / 3 * len(rows)
    changes = [b[0].marker.onset_s - a[-1].marker.onset_s for a, b in pairwise(rows)]
    pace_s = min((step_s for step_s in changes if step_s >= SHORTEST_TRIAL_S), default=math.inf)
    trials: list[tuple[Cue, float]] = []
    for row, rest_s, is_ended in zip(rows, to_rest, ended, strict=True):
        until_rest_s = rest_s if is_ended and not rest_is_a_task else None
        trials += _without_repeats(row, until_rest_s, pace_s)
    onsets = [cue.marker.onset_s for cue, _ in trials]
    spans = []
    for (marker, role), duration_s in trials:
        next_s, rest_s = (time_to_next(times, marker.onset_s) for times in (onsets, rests))
        if marker.duration_s < SHORTEST_TRIAL_S:
            duration_s = min(duration_s, next_s, rest_s)
        elif SHORTEST_TRIAL_S <= rest_s < duration_s - SAME_EVENT_S:
            duration_s = rest_s
        spans.append(Cue(marker._replace(duration_s=duration_s), role))
    return spans


def _rest_follows_each(rows: Sequence[Sequence[Cue]], rests: Sequence[float]) -> bool:
    """Whether each cue, with its quick repeats, has a rest marker before the next cue."""
    followed = []
    for row, after in pairwise(rows):
        onsets = [cue.marker.onset_s for cue in row]
        followed += [False for a, b in pairwise(onsets) if b - a >= DEFAULT_TRIAL_S]
        followed.append(onsets[-1] + time_to_next(rests, onsets[-1]) <= after[0].marker.onset_s)
    return bool(followed) and sum(followed) >= NEARLY_ALL * len(followed)


def _without_repeats(
    row: Sequence[Cue], until_rest_s: float | None, pace_s: float
) -> list[tuple[Cue, float]]:
    """The cues that begin a trial, each with how long it lasts unless another cuts it short.

    `pace_s` is the least time between trials of different tasks: repeats come faster than that.
    """
    onsets = [cue.marker.onset_s for cue in row]
    trials, index = [], 0
    while index < len(row):
        first = row[index].marker
        duration_s = first.duration_s if first.duration_s >= SHORTEST_TRIAL_S else until_rest_s
        if duration_s is None:
            stop = index + 1
            repeat_s = min(DEFAULT_TRIAL_S, pace_s) * 0.9
            while stop < len(row) and onsets[stop] - onsets[stop - 1] < repeat_s:
                stop += 1
            duration_s = max(DEFAULT_TRIAL_S, onsets[stop - 1] - first.onset_s)
        elif first.duration_s < SHORTEST_TRIAL_S:  # all that is left comes before that rest
            stop = len(row)
        else:
            stop = max(bisect_left(onsets, first.onset_s + duration_s - SAME_EVENT_S), index + 1)
        trials.append((row[index], duration_s))
        index = stop
    return trials


def time_to_next(times: Sequence[float], now_s: float) -> float:
    index = bisect_right(times, now_s)
    return times[index] - now_s if index < len(times) else math.inf
