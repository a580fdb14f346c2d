"""Events that are tied to rows: codes in a stim channel, and labels in a column."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rtbci.recordings.formats.contents import Channel, Contents
from rtbci.recordings.recording import Gap, Marker, row_times_s

_LABEL_NAME = re.compile(
    r"status|sti ?\d+|trg|mrk|метк[аи]|маркеры?|событи[ея]|класс|стимул|триггер"
    r"|(?:stim|stimulus|trig|trigger|marker|event|label|class|cue|annotation|condition|trial_type)"
    r"s?(?:[ _]?(?:channel|code|id|value|name|type|\d))?",
    re.IGNORECASE,
)
_TRIGGER_BITS = 0xFFFF  # above these, BioSemi reports the amplifier's own state
_BLOCK_ROWS = 2**16


def is_label_name(name: str) -> bool:
    return _LABEL_NAME.fullmatch(name.strip()) is not None


def is_stim(channel: Channel) -> bool:
    return channel.type.lower() == "stim" or is_label_name(channel.name)


def code_label(code: float) -> str:
    """A numeric code as a label: 2.0 is `2`. Zero stands for no event, and has none."""
    return f"{code:.15g}" if code and math.isfinite(code) else ""


def stim_markers(contents: Contents, column: int, gaps: Sequence[Gap]) -> list[Marker]:
    is_status = contents.channels[column].name.strip().lower() == "status"
    changes: list[tuple[int, str]] = []
    last = 0
    for start in range(0, contents.n_samples, _BLOCK_ROWS):
        values = contents.source(start, min(start + _BLOCK_ROWS, contents.n_samples), [column])
        codes = np.rint(np.clip(np.nan_to_num(values[:, 0]), -(2**31), 2**31)).astype(np.int64)
        if is_status:
            codes &= _TRIGGER_BITS
        rows = np.flatnonzero(np.diff(codes, prepend=last))
        changes += zip((start + rows).tolist(), map(code_label, codes[rows].tolist()), strict=True)
        last = codes[-1]
    return held_markers(changes, contents.n_samples, contents.rate_hz, gaps)


def held_markers(
    changes: Sequence[tuple[int, str]], n_samples: int, rate_hz: float, gaps: Sequence[Gap]
) -> list[Marker]:
    """A marker for each (row, label) that has a label, lasting until the next change."""
    stops = [*(row for row, _ in changes[1:]), n_samples]
    markers = [
        Marker(row / rate_hz, (stop - row) / rate_hz if stop - row > 1 else 0.0, label)
        for (row, label), stop in zip(changes, stops, strict=False)
        if label
    ]
    return with_gaps(markers, rate_hz, gaps)


def with_gaps(markers: Sequence[Marker], rate_hz: float, gaps: Sequence[Gap]) -> list[Marker]:
    """Markers timed as if the rows were unbroken, moved by the `gaps` that come before them."""
    onsets_s = np.array([marker.onset_s for marker in markers])
    rows = np.rint(np.clip(onsets_s, -1e9, 1e9) * rate_hz).astype(np.int64)
    onsets_s += row_times_s(rows, rate_hz, gaps) - rows / rate_hz
    return [m._replace(onset_s=s) for m, s in zip(markers, onsets_s.tolist(), strict=True)]
