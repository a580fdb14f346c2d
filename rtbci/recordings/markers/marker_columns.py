"""Which columns or channels hold markers, and the labels in them: for files and live streams."""

import math
import re
from collections.abc import Sequence

from rtbci.recordings.recording import Marker

Cell = str | float

_EVENT = (
    "stim|stimulus|stimulation|trig|trigger|marker|event|label|class|cue|annotation|condition"
    "|trial_type"
)
_VALUE = "value|code|id|label|name|text|description"
_ASIDE = "index|count|counter|date|duration|time|timestamp|onset|latency"
_MARKER_NAME = re.compile(
    r"(?:eeg[ .])?(?:status|sti ?\d*|trg|mrk|метк[аи]|маркеры?|событи[ея]|класс|стимул|триггер"
    rf"|(?:{_EVENT})s?(?:[ _.]?(?:{_VALUE}|{_ASIDE}|channel|type|int|hardware|\d{{1,3}})){{0,2}})",
    re.IGNORECASE,
)
_STREAM_TYPE = re.compile("marker|event|trigger|annotation|stim", re.IGNORECASE)
_CLOCK_SIZED = 1e8  # a Unix time, which no code is
_HELD_S = 0.05


def is_marker_name(name: str) -> bool:
    """Whether a column of this name holds markers, or facts about them."""
    return _MARKER_NAME.fullmatch(name.strip()) is not None


def is_marker_type(stream_type: str) -> bool:
    """Whether an LSL stream of this type holds markers."""
    return _STREAM_TYPE.search(stream_type) is not None


def is_aside(name: str, beside: Sequence[str]) -> bool:
    """Whether the column only describes markers: their index, their time, or a value's type."""
    if re.search(f"(?:{_ASIDE})s?$", name.strip(), re.IGNORECASE):
        return True
    stem = re.fullmatch(r"(.*?)[ _.]?type", name.strip(), re.IGNORECASE)
    value = re.compile(rf"{re.escape(stem[1] if stem else name)}[ _.]?(?:value|code)", re.I)
    return stem is not None and any(map(value.match, beside))


def value_column(names: Sequence[str], rows: Sequence[Sequence[Cell]]) -> int:
    """The channel of a marker stream that holds the value: by its name, or else by its cells."""

    def merit(column: int) -> tuple[bool, ...]:
        name, cells = names[column], [row[column] for row in rows]
        numbers = [number for cell in cells if (number := _number(cell)) is not None]
        is_time = any(abs(number) > _CLOCK_SIZED or number % 1 > 0 for number in numbers)
        counts_up = len(numbers) > 3 and numbers == sorted(set(numbers))
        return (
            not is_aside(name, names),
            not is_time,
            is_marker_name(name) or re.search(_VALUE, name, re.IGNORECASE) is not None,
            not counts_up,
            len(set(cells)) > 1,
        )

    return max(range(len(names)), key=merit)


def code_label(code: float) -> str:
    """A numeric code as a label: 2.0 is `2`. What is no number has none."""
    return f"{code + 0.0:.15g}" if math.isfinite(code) else ""


def annotations(names: Sequence[str], stamp: float, row: Sequence[Cell]) -> list[Marker]:
    """One sample of mne-lsl's kind: a channel for each label, which holds its duration."""
    return [Marker(stamp, float(cell), name) for name, cell in zip(names, row, strict=True) if cell]


class StreamLabels:
    """Turns one channel of a marker stream into markers, a sample at a time.

    Every sample is a marker, 0 too, unless the stream is sampled as a signal is: then only a
    change to something other than 0 counts. Programs give a rate to streams that have none, so a
    stream counts as sampled only once a value repeats at that rate.
    """

    def __init__(self, rate_hz: float) -> None:
        self._held_s = max(1.5 / rate_hz, _HELD_S) if rate_hz >= 2 else -math.inf
        self._is_sampled = False
        self._last = Marker(-math.inf, 0.0, "")
        self._withheld: list[Marker] = []

    def push(self, stamp: float, cell: Cell) -> list[Marker]:
        """The markers that this sample settles, with their timestamps as onsets."""
        label = cell if isinstance(cell, str) else code_label(cell)
        last, self._last = self._last, Marker(stamp, 0.0, label)
        is_held = label == last.label
        self._is_sampled |= is_held and stamp - last.onset_s < self._held_s
        withheld, self._withheld = self._withheld, []
        if self._is_sampled:
            return [] if is_held or label in ("", "0") else [self._last]
        if label == "0" and last.onset_s == -math.inf and self._held_s > 0:
            self._withheld = [self._last]  # the next sample shows which kind of stream it is
            return []
        return [*withheld, self._last] if label else withheld


def _number(cell: Cell) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None
