"""From a recording's markers to its left-hand and right-hand trials."""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter
from itertools import filterfalse
from typing import Literal, NamedTuple

from rtbci.errors import RtbciError
from rtbci.recordings.channels import listing
from rtbci.recordings.recording import Marker, Recording

Side = Literal["left", "right"]

ABORTED = "aborted"  # the marker that ends a trial which was cut short
DEFAULT_TRIAL_S = 4.0
LONGEST_TRIAL_S = 10.0
_SHORTEST_TRIAL_S = 2.0  # a shorter duration is that of a trigger pulse, or of the cue's display

_MEANINGS = {
    "left": re.compile("left|лев(?:ая|ой|ую|ый|о)|[вн]алево|влево|слева"),
    "right": re.compile("right|прав(?:ая|ой|ую|ый|о)|направо|вправо|справа"),
    "rest": re.compile("rest|relax|покой|отдых|расслабьтесь"),
}
_FILLER = re.compile(
    "hand|fist|arm|the|cue|move|movement|motor|imagine|imagined|imagery|mi|squeeze|clench"
    "|рук[аиу]|рукой|кисть|кистью|кулак|движение|воображение|представьте|сжать|сожмите"
)


class Trial(NamedTuple):
    """One cued movement. The onset counts as a marker's does."""

    onset_s: float
    duration_s: float
    side: Side


class Trials(NamedTuple):
    """The whole trials in order, and those that met a break or the end, or were aborted."""

    kept: tuple[Trial, ...]
    spoiled: tuple[Trial, ...] = ()

    @property
    def dropped(self) -> int:
        return len(self.spoiled)


def find_trials(recording: Recording, left: str | None = None, right: str | None = None) -> Trials:
    """The trials cued by the labels `left` and `right`, or else by plain words. Codes need naming.

    A cue without a duration of 2 s or more lasts until the next rest marker, if that comes within
    10 s, or else for 4 s; never past the next cue.
    """
    sides = _sides(recording, left, right)
    markers = sorted(recording.markers)
    cues = {(m.onset_s, sides[m.label]): m for m in markers if m.label in sides}
    onsets = [onset_s for onset_s, _ in cues]
    rests = [m.onset_s for m in markers if m.label not in sides and meaning(m.label) == "rest"]
    trials = [
        Trial(onset_s, _duration_s(cue, onsets, rests), side)
        for (onset_s, side), cue in cues.items()
    ]
    aborts = [m.onset_s for m in markers if m.label == ABORTED]
    slack_s = 1 / recording.rate_hz
    segments = list(recording.segments())
    starts = [segment.onset_s - slack_s for segment in segments]

    def is_whole(trial: Trial) -> bool:
        if _time_to_next(aborts, trial.onset_s) <= trial.duration_s + slack_s:
            return False
        start, stop, onset_s, _ = segments[max(bisect_right(starts, trial.onset_s) - 1, 0)]
        end_s = onset_s + (stop - start) / recording.rate_hz
        return trial.onset_s >= starts[0] and trial.onset_s + trial.duration_s <= end_s + slack_s

    return Trials(tuple(filter(is_whole, trials)), tuple(filterfalse(is_whole, trials)))


def meaning(label: str) -> str | None:
    """`left`, `right` or `rest` if the label plainly says so in English or Russian."""
    spaced = re.sub("(?<=[a-z])(?=Hand|Fist|Arm)", " ", _without_type(label))
    words = [w for w in re.findall(r"[^\W_]+", _folded(spaced)) if not _FILLER.fullmatch(w)]
    return next((m for m, word in _MEANINGS.items() if word.fullmatch(" ".join(words))), None)


def count_markers(recording: Recording) -> dict[str, int]:
    """How often each label occurs, by label."""
    return dict(sorted(Counter(marker.label for marker in recording.markers).items()))


def _sides(recording: Recording, left: str | None, right: str | None) -> dict[str, Side]:
    counts = count_markers(recording)
    if not counts:
        raise RtbciError(
            f"{recording.name} holds no markers, so it has no left or right cues. "
            "Record it with cues, or put a BIDS events.tsv beside it."
        )
    wanted: dict[Side, str | None] = {"left": left, "right": right}
    found = {side: _labels(list(counts), side, given) for side, given in wanted.items()}
    if missing := [side for side in wanted if not found[side]]:
        lacks = [f"{s} cue" + (f" '{wanted[s]}'" if wanted[s] else "") for s in missing]
        held = listing([f"{label} ({count})" for label, count in counts.items()])
        raise RtbciError(
            f"{recording.name} has no {' and no '.join(lacks)}. Its markers are {held}. "
            "Name the cues with --left and --right."
        )
    if both := set(found["left"]) & set(found["right"]):
        raise RtbciError(
            f"The marker '{both.pop()}' cannot cue both hands. Check --left and --right."
        )
    return {label: side for side, labels in found.items() for label in labels}


def _labels(labels: list[str], side: Side, given: str | None) -> list[str]:
    if given is None:
        return [label for label in labels if meaning(label) == side]
    if given in labels:
        return [given]
    key = _folded(given).replace(" ", "")
    return [
        label
        for label in labels
        if key in (_folded(text).replace(" ", "") for text in (label, _without_type(label)))
    ]


def _duration_s(cue: Marker, onsets: list[float], rests: list[float]) -> float:
    if cue.duration_s >= _SHORTEST_TRIAL_S:
        return cue.duration_s
    to_cue_s, to_rest_s = (_time_to_next(times, cue.onset_s) for times in (onsets, rests))
    rest_ends_it = to_rest_s <= min(LONGEST_TRIAL_S, to_cue_s)
    return to_rest_s if rest_ends_it else min(DEFAULT_TRIAL_S, to_cue_s)


def _time_to_next(times: list[float], now_s: float) -> float:
    index = bisect_right(times, now_s)
    return times[index] - now_s if index < len(times) else float("inf")


def _without_type(label: str) -> str:
    """BrainVision puts a marker's type before its text."""
    return re.sub("^(?:Stimulus|Response|Comment)/", "", label)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
