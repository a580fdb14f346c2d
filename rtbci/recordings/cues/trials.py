"""From a recording's markers to its trials."""

import shlex
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import filterfalse, pairwise
from typing import NamedTuple

import numpy as np

from rtbci.channels import listing
from rtbci.dsp.timeline import BRIDGED_GAP_S, MOST_LOST
from rtbci.errors import RtbciError
from rtbci.recordings.cues.durations import (
    DEFAULT_TRIAL_S,
    SAME_EVENT_S,
    Cue,
    at_go,
    delayed,
    find_spans,
    time_to_next,
)
from rtbci.recordings.cues.labels import (
    SIDES,
    Cues,
    Role,
    Side,
    find_roles,
    likely_cue,
    matching,
    meaning,
    says_end,
    shortest,
)
from rtbci.recordings.recording import Marker, Recording, row_times_s

__all__ = ["Cues", "NoCuesError", "Side", "Trial", "Trials", "find_trials", "meaning"]

ABORTED = "aborted"  # the marker that ends a trial which was cut short
SKIPPED = ""  # the label of a start that is skipped, which no marker has
_PAUSE_S = 0.5


class Trial(NamedTuple):
    """One cued movement. The onset counts as a marker's does."""

    onset_s: float
    duration_s: float
    side: Side


class Trials(NamedTuple):
    """A recording's trials, in order.

    `kept` are whole, but for a few lost samples. `spoiled` met a longer break, the end or a span
    marked bad, were aborted, or lack their go.
    `ignored` are the spans that are neither movement nor rest: trials of another task or of the
    hand that isn't wanted, a `SKIPPED` start, spans marked bad, and the service's pauses.
    `no_attempts_s` are the onsets of cued trials with no attempt: rest markers that end nothing.
    """

    kept: tuple[Trial, ...]
    spoiled: tuple[Trial, ...] = ()
    ignored: tuple[Marker, ...] = ()
    no_attempts_s: tuple[float, ...] = ()

    @property
    def dropped(self) -> int:
        return len(self.spoiled)


class NoCuesError(RtbciError):
    """The recording has none of the cues: it may be a run of rest, apart from `trials.ignored`."""

    def __init__(self, message: str, trials: Trials | None = None) -> None:
        super().__init__(message)
        self.trials = trials or Trials(())


class OneHandError(RtbciError):
    """The recording has the `trials` of one hand only. Another run may have the other's."""

    def __init__(self, message: str, trials: Trials | None = None) -> None:
        super().__init__(message)
        self.trials = trials or Trials(())


class SeveralSourcesError(RtbciError):
    """Sources of markers disagree on a cue. `likeliest` is the one to give to `--markers`."""

    def __init__(self, message: str, likeliest: str = "") -> None:
        super().__init__(message)
        self.likeliest = likeliest


def find_trials(
    recording: Recording, cues: Cues | str | None = None, right: str | None = None
) -> Trials:
    """The trials that `cues` name. Two labels in their place stand for `Cues(left, right)`.

    A cue without a duration of 2 s or more lasts until the next rest marker, if that follows every
    cue or comes within 10 s, or else for 4 s; never past the next cue. A cue repeated in that time
    is one trial.

    Raises:
        NoCuesError: No cue of a wanted hand is there.
        OneHandError: One hand's cues are missing.
        RtbciError: The go is missing, or two sources of markers disagree on a cue.
    """
    cues = cues if isinstance(cues, Cues) else Cues(cues, right)
    roles = find_roles(count_markers(recording), cues)
    _check_sources(recording, roles)
    markers = sorted(recording.markers)
    rests = [marker.onset_s for marker in markers if roles.get(marker.label) == "rest"]
    marked = task_cues(markers, roles)
    started, without_go = _started(recording, marked, roles, cues)
    spans, unstarted = find_spans(started, rests), find_spans(without_go, rests)
    bad = [marker for marker in markers if roles.get(marker.label) == "bad"]
    ignored = [*bad, *(span for span, role in spans + unstarted if role not in cues.sides)]
    ignored += _pauses(recording)
    if cues.skip_start and marked:
        ignored.append(Marker(0.0, marked[0].marker.onset_s, SKIPPED))

    def wanted(spans: Sequence[Cue]) -> list[Trial]:
        return [Trial(*m[:2], side) for m, role in spans for side in cues.sides if role == side]

    aborts = [m.onset_s for m in markers if m.label == ABORTED]
    slack_s = 1 / recording.rate_hz
    breaks = [(s.onset_s - s.gap_s, s.onset_s) for s in list(recording.segments())[1:]]
    break_starts, break_ends = [start for start, _ in breaks], [end for _, end in breaks]
    last_s = recording.duration_s + slack_s

    def is_whole(trial: Trial) -> bool:
        if time_to_next(aborts, trial.onset_s) <= trial.duration_s + slack_s:
            return False
        if any(overlaps(trial, span) for span in bad):
            return False
        start_s, end_s = trial.onset_s, trial.onset_s + trial.duration_s
        met = slice(
            bisect_right(break_ends, start_s + slack_s), bisect_left(break_starts, end_s - slack_s)
        )
        lost_s = [end - start for start, end in breaks[met]]
        is_bridged = max(lost_s, default=0) <= BRIDGED_GAP_S and sum(lost_s) <= MOST_LOST * (
            end_s - start_s
        )
        return is_bridged and -slack_s <= start_s and end_s <= last_s

    kept = tuple(filter(is_whole, wanted(spans)))
    spoiled = sorted([*filterfalse(is_whole, wanted(spans)), *wanted(unstarted)])
    trials = Trials(kept, tuple(spoiled), tuple(sorted(ignored)))
    trials = trials._replace(no_attempts_s=_no_attempts_s(recording, roles, trials))
    if missing := [side for side in cues.sides if side not in roles.values()]:
        error = OneHandError if kept or spoiled else NoCuesError
        raise error(_lacking(recording, cues, missing), trials)
    return trials


def _pauses(recording: Recording) -> list[Marker]:
    """While the operator had the service paused, the person may have talked or moved."""
    switches = [event for event in recording.events if event.kind == "pause"]
    rows = np.array([*(event.sample for event in switches), recording.n_samples])
    spans_s = pairwise(row_times_s(rows, recording.rate_hz, recording.gaps).tolist())
    pairs = zip(switches, spans_s, strict=True)
    return [Marker(start_s, end_s - start_s, "paused") for e, (start_s, end_s) in pairs if e.value]


def _no_attempts_s(
    recording: Recording, roles: Mapping[str, Role], trials: Trials
) -> tuple[float, ...]:
    """A session's own trials say which they are. Otherwise they are the rest markers that have a
    trial's length to themselves, and a pause since whatever came before.
    """
    if asks := recording.asks:
        rows = [
            e.sample for e in asks if isinstance(e.value, dict) and e.value.get("cue") == "rest"
        ]
        return tuple(row_times_s(np.array(rows, int), recording.rate_hz, recording.gaps).tolist())
    rests = [
        m
        for m in sorted(recording.markers)
        if roles.get(m.label) == "rest" and not says_end(m.label)
    ]
    last_s = recording.duration_s
    spans: list[Trial | Marker] = [*trials.kept, *trials.spoiled, *trials.ignored]
    busy = [(span.onset_s, span.onset_s + span.duration_s) for span in spans]
    busy += [
        (0.0, DEFAULT_TRIAL_S),
        (last_s, last_s),
    ]  # an opening marker starts the run's own rest
    found = []
    for onset_s in (marker.onset_s for marker in rests):
        end_s = onset_s + DEFAULT_TRIAL_S
        if all(
            onset_s > stop_s + _PAUSE_S or end_s < start_s + _PAUSE_S for start_s, stop_s in busy
        ):
            found.append(onset_s)
            busy.append((onset_s, end_s))
    return tuple(found)


def task_cues(markers: Iterable[Marker], roles: Mapping[str, Role]) -> list[Cue]:
    """The markers that cue a hand or another task."""
    tasks = ("left", "right", "ignore")
    return [Cue(m, roles[m.label]) for m in markers if roles.get(m.label) in tasks]


def other_columns(recording: Recording) -> list[Marker]:
    """The markers of the sources that are not in use, labelled as `--go` takes them: `value=2`."""
    return [
        marker._replace(label=f"{source.column or source.name}={shortest(marker.label)}")
        for source in recording.marker_sources
        if not source.is_used
        for marker in source.markers
    ]


def _started(
    recording: Recording, marked: list[Cue], roles: Mapping[str, Role], cues: Cues
) -> tuple[list[Cue], list[Cue]]:
    """The cues at the start of their movements, and those whose movement never starts."""
    without_go: list[Cue] = []
    if cues.go and any(cue.role in cues.sides for cue in marked):
        others = other_columns(recording)
        labels = count_labels(others)
        picked = {label for text in cues.go if "=" in text for label in matching(labels, text)}
        gos = [m for m in recording.markers if roles.get(m.label) == "go"]
        if not (gos := gos + [m for m in others if m.label in picked]):
            raise RtbciError(
                f"{recording.name} has no marker that fits --go {listing(cues.go)}. Its markers "
                f"are {list_markers(count_markers(recording) | labels)}. Give the one that starts "
                "the movement."
            )
        marked, without_go = at_go(marked, gos)
    return marked if cues.cue_delay_s is None else delayed(marked, cues.cue_delay_s), without_go


def overlaps(trial: Trial, span: Marker) -> bool:
    """Whether they share more than an edge, which files round."""
    begins_s, ends_s = trial.onset_s + 1e-3, trial.onset_s + trial.duration_s - 1e-3
    return span.onset_s < ends_s and span.onset_s + max(span.duration_s, 2e-3) > begins_s


def count_markers(recording: Recording) -> dict[str, int]:
    return count_labels(recording.markers)


def count_labels(markers: Iterable[Marker]) -> dict[str, int]:
    """How often each label occurs, by label."""
    return dict(sorted(Counter(marker.label for marker in markers).items()))


def list_markers(counts: Mapping[str, int]) -> str:
    """The commonest labels with their counts, for a message. If none repeats, a few will do."""
    most = 24 if len(counts) <= 8 or max(counts.values()) > 1 else 3
    common = set(sorted(counts, key=lambda label: -counts[label])[:most])
    labels = sorted(counts, key=lambda label: label not in common)
    return listing([f"{shortest(label)} ({counts[label]})" for label in labels], most)


def _lacking(recording: Recording, cues: Cues, missing: Sequence[Side]) -> str:
    unused = [s.title for s in recording.marker_sources if s.markers and not s.is_used]
    elsewhere = f" If the cues are in {listing(unused)}, say so with --markers." if unused else ""
    if not recording.markers:
        return f"{recording.name} holds no markers, so it has no left or right cues." + (
            elsewhere
            or " If one of its channels holds them, name it with --markers. Otherwise record it "
            "with cues, or put a BIDS events.tsv beside it."
        )
    named, counts = dict(cues.named()), count_markers(recording)
    lacks = [f"{side} cue" + (f" '{named[side]}'" if side in named else "") for side in missing]
    fix = f"Name the cues with {' and '.join(f'--{side}' for side in cues.sides)}"
    if len(missing) < len(cues.sides):
        hand = "left" if missing == ["right"] else "right"
        fix += f", add a run of the {missing[0]} hand or, to calibrate one hand alone, give "
        fix += f"--hand {hand}"
    elif all(likely := [likely_cue(counts, side) for side in cues.sides]):
        flags: list[tuple[str, object]] = list(zip(cues.sides, likely, strict=True))
        ends = [k for side in cues.sides for k in matching(counts, f"*{side}*") if says_end(k)]
        flags += [("rest", label) for label in ends if counts[label] > 1]
        fix += ", as in " + " ".join(f"--{flag} {shlex.quote(str(text))}" for flag, text in flags)
    held = list_markers(counts)
    problem = f"{recording.name} has no {' and no '.join(lacks)}."
    return f"{problem} Its markers are {held}. {fix}.{elsewhere}"


def _check_sources(recording: Recording, roles: Mapping[str, Role]) -> None:
    """A cue must come from one source of markers, or from several that say the same."""
    sources = {s.title: s.markers for s in recording.marker_sources if s.is_used}
    for side in SIDES:
        onsets = {
            name: times
            for name, markers in sources.items()
            if (times := [m.onset_s for m in markers if roles.get(m.label) == side])
        }
        if all(_agree(*pair) for pair in pairwise(onsets.values())):
            continue
        counts = {name: count_labels(sources[name]) for name in onsets}
        held = "; ".join(f"{name} has {list_markers(counts[name])}" for name in onsets)
        likeliest = max(onsets, key=lambda n: len({*map(roles.get, counts[n])} & {"left", "right"}))
        raise SeveralSourcesError(
            f"{recording.name} has the {side} cue in more than one source of markers: {held}. "
            f"Choose one, as in --markers '{likeliest}'.",
            likeliest,
        )


def _agree(first: Sequence[float], second: Sequence[float]) -> bool:
    pairs = zip(first, second, strict=False)
    return len(first) == len(second) and all(abs(a - b) < SAME_EVENT_S for a, b in pairs)
