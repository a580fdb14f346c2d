"""Marker streams: which ones belong with the signal, and their events on its clock.

Labels are found as they are in files, by `rtbci.recordings.markers.marker_columns`.
"""

import logging
from collections.abc import Sequence

from rtbci.channels import listing
from rtbci.recordings.markers.marker_columns import (
    Cell,
    StreamLabels,
    annotations,
    is_marker_type,
    value_column,
)
from rtbci.recordings.text import printable
from rtbci.service.inlet.inlet import BACKLOG_S, connect, start
from rtbci.service.inlet.streams import Stream, channel_fields

_SUFFIXES = ("-markers", "-cues", "-annotations")
_MOST_AT_ONCE = 100
_CATCH_UP_S = 0.25  # of a stream that is sampled as a signal is

_log = logging.getLogger(__name__)


def companions(streams: Sequence[Stream], name: str) -> list[Stream]:
    """The marker streams named after the signal stream `name`."""
    names = [name + suffix for suffix in _SUFFIXES]
    return [stream for stream in streams if stream.name in names]


def unattached(streams: Sequence[Stream]) -> list[Stream]:
    """Marker streams that are no signal's companion, such as a stimulus program's."""
    taken = {s.name + suffix for s in streams if not is_marker_type(s.type) for suffix in _SUFFIXES}
    return [s for s in streams if is_marker_type(s.type) and s.name not in taken]


def asked_channel(stream: Stream, asked: str) -> str | None:
    """The channel in `--markers STREAM/CHANNEL`; empty for `STREAM`, None for another stream."""
    whole, name = asked.strip().casefold(), stream.name.strip().casefold()
    return whole[len(name) + 1 :] if whole == name or whole.startswith(f"{name}/") else None


def place(stamp: float, newest: float, clock_shift_s: float) -> float:
    """A marker's time beside a signal whose newest sample is at `newest`.

    The marker may be on the LSL clock or on the signal's foreign one. If it is on neither, all
    that is known is that it has just arrived.
    """
    nearest = min(stamp, stamp + clock_shift_s, key=lambda time: abs(time - newest))
    return nearest if abs(nearest - newest) < BACKLOG_S else newest


class MarkerInlet:
    """Text markers, numeric codes, or `mne-lsl player`'s one channel for each annotation.

    Of several channels it takes the one called `channel`, or else the one that holds the value.
    """

    def __init__(self, stream: Stream, channel: str = "") -> None:
        self.stream = stream
        self.lost = False
        self._inlet, info = connect(stream)
        labels = channel_fields(info, "label")
        self._names = [printable(label) or str(number) for number, label in enumerate(labels, 1)]
        self._is_annotations = stream.type == "annotations" and stream.format != "string"
        self._labels = StreamLabels(stream.rate_hz)
        keys = [name.casefold() for name in self._names]
        self._column = keys.index(channel) if channel in keys else None
        if channel and self._column is None:
            _log.warning("%r has no channel %r, only %s.", stream.name, channel, listing(keys))
        start(self._inlet, stream)

    def pull(self) -> list[tuple[float, str]]:
        """The (timestamp, label) pairs that have arrived. Never waits."""
        markers: list[tuple[float, str]] = []
        try:
            for _ in range(_MOST_AT_ONCE + round(_CATCH_UP_S * self.stream.rate_hz)):
                values, stamp = self._inlet.pull_sample(0.0)
                if stamp is None:
                    break
                row = [_cell(value) for value in values.tolist()]
                if self._is_annotations:
                    found = annotations(self._names, stamp, row)
                else:
                    found = self._labels.push(stamp, row[self._value_column(row)])
                markers += [(marker.onset_s, marker.label) for marker in found]
        except RuntimeError:
            self.lost = True
        return markers

    def _value_column(self, row: Sequence[Cell]) -> int:
        if self._column is None:
            self._column = value_column(self._names, [row])
            if len(self._names) > 1:
                _log.warning(
                    "%r has the channels %s. Taking %s; for another, pass --markers '%s/CHANNEL'.",
                    self.stream.name,
                    listing(self._names),
                    self._names[self._column],
                    printable(self.stream.name),
                )
        return self._column


def _cell(value: bytes | float) -> Cell:
    if not isinstance(value, bytes):
        return value
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")
