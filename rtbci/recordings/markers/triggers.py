"""Events that are tied to rows: codes in a trigger channel, and labels in a column."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.timeline import BRIDGED_GAP_S, CLOCK_JUMP_GAP_S
from rtbci.recordings.contents import Contents
from rtbci.recordings.cues.durations import SHORTEST_TRIAL_S
from rtbci.recordings.markers.marker_columns import code_label
from rtbci.recordings.recording import Gap, Marker, MarkerSource, row_times_s

_TRIGGER_BITS = 0xFFFF  # above these, BioSemi reports the amplifier's own state
_RESUMED_BIT = 1 << 16
_MODEL_BITS = 0xAE0000  # its speed mode and model, which a pause leaves as they are
_BLOCK_ROWS = 2**16

Codes = list[tuple[int, int]]


def read_codes(contents: Contents, column: int) -> Codes:
    """The row and the new value at each change of a trigger channel."""
    changes: Codes = []
    last = 0
    for start in range(0, contents.n_samples, _BLOCK_ROWS):
        values = contents.source(start, min(start + _BLOCK_ROWS, contents.n_samples), [column])
        values = np.clip(np.nan_to_num(values[:, 0]), -(2**32), 2**32)
        if contents.channels[column].unit == "V" and _are_whole_microvolts(values):
            values = values * 1e6  # MNE took the codes for EEG
        codes = np.rint(values).astype(np.int64)
        rows = np.flatnonzero(np.diff(codes, prepend=last))
        changes += zip((start + rows).tolist(), codes[rows].tolist(), strict=True)
        last = codes[-1]
    return changes


def trigger_markers(contents: Contents, column: int, codes: Codes) -> list[Marker]:
    """A marker wherever the channel changes to a code other than 0."""
    mask = _TRIGGER_BITS if _is_status(contents, column) else -1
    changes = [
        (row, code_label(code & mask) if code & mask else "")
        for (_, before), (row, code) in pairwise([(0, 0), *codes])
        if (code ^ before) & mask
    ]
    return held_markers(changes, contents.n_samples, contents.rate_hz, contents.gaps)


def with_pauses(contents: Contents, column: int, codes: Codes) -> Contents:
    """A break wherever BioSemi's status says that saving was paused. Later markers move."""
    if contents.exact or not _is_status(contents, column):
        return contents
    rate_hz, known = contents.rate_hz, {0, *(gap.sample for gap in contents.gaps)}
    rows = [
        row
        for (_, before), (row, code) in pairwise([(0, 0), *codes])
        if code & ~before & _RESUMED_BIT and not (code ^ before) & _MODEL_BITS and row not in known
    ]
    times_s = row_times_s(np.array(rows, int), rate_hz, contents.gaps).tolist()
    pauses = [Gap(round(time_s * rate_hz), CLOCK_JUMP_GAP_S) for time_s in times_s]

    def moved(sources: Sequence[MarkerSource]) -> list[MarkerSource]:
        return [s._replace(markers=with_gaps(s.markers, rate_hz, pauses)) for s in sources]

    def broken(part: Contents) -> Contents:
        gaps = [Gap(round(row * part.rate_hz / rate_hz), CLOCK_JUMP_GAP_S) for row in rows]
        return replace(part, gaps=sorted([*part.gaps, *gaps]))

    return replace(
        broken(contents),
        marker_sources=moved(contents.marker_sources),
        curated=moved(contents.curated),
        other_rates=list(map(broken, contents.other_rates)),
    )


def _is_status(contents: Contents, column: int) -> bool:
    return contents.channels[column].name.strip().lower() == "status"


def _are_whole_microvolts(volts: Floats) -> bool:
    return bool(np.all((np.abs(volts) < 0.1) & (np.abs(volts * 1e6 - np.rint(volts * 1e6)) < 0.01)))


def held_markers(
    changes: Sequence[tuple[int, str]], n_samples: int, rate_hz: float, gaps: Sequence[Gap]
) -> list[Marker]:
    """A marker for each (row, label) that has a label, lasting until the next change.

    A break ends a label, and what follows is a new marker. A mere tail stays with the old one.
    """
    breaks = [gap.sample for gap in gaps if gap.duration_s > BRIDGED_GAP_S]
    spans = []
    for (start, label), (stop, _) in pairwise([*changes, (n_samples, "")]):
        inside = [*breaks[bisect_right(breaks, start) : bisect_left(breaks, stop)], stop]
        cuts = [row for row, end in pairwise(inside) if end - row >= SHORTEST_TRIAL_S * rate_hz]
        spans += [(*rows, label) for rows in pairwise([start, *cuts, stop]) if label]
    rows = np.array([(start, stop - 1) for start, stop, _ in spans], int).reshape(-1, 2)
    times_s = row_times_s(rows, rate_hz, gaps).tolist()
    return [
        Marker(from_s, round(to_s - from_s + 1 / rate_hz, 9) if to_s > from_s else 0.0, label)
        for (from_s, to_s), (_, _, label) in zip(times_s, spans, strict=True)
    ]


def with_gaps(markers: Sequence[Marker], rate_hz: float, gaps: Sequence[Gap]) -> list[Marker]:
    """Markers timed as if the rows were unbroken, moved by the `gaps` that come before them."""
    onsets_s = np.array([marker.onset_s for marker in markers])
    rows = np.rint(np.clip(onsets_s, -1e9, 1e9) * rate_hz).astype(np.int64)
    onsets_s += row_times_s(rows, rate_hz, gaps) - rows / rate_hz
    return [m._replace(onset_s=s) for m, s in zip(markers, onsets_s.tolist(), strict=True)]
