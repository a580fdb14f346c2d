"""Marker streams: which ones belong with the signal, and their events on its clock."""

from collections.abc import Sequence

from rtbci.service.inlet import BACKLOG_S, connect, start
from rtbci.service.streams import Stream, channel_fields

_SUFFIXES = ("-markers", "-cues", "-annotations")
_MOST_AT_ONCE = 100


def companions(streams: Sequence[Stream], name: str) -> list[Stream]:
    """The marker streams named after the signal stream `name`."""
    names = [name + suffix for suffix in _SUFFIXES]
    return [stream for stream in streams if stream.name in names]


def unattached(streams: Sequence[Stream]) -> list[Stream]:
    """Marker streams that are no signal's companion, such as a stimulus program's."""
    taken = {stream.name + suffix for stream in streams for suffix in _SUFFIXES}
    events = [s for s in streams if s.type.lower() == "markers" and not s.is_signal]
    return [stream for stream in events if stream.name not in taken]


def place(stamp: float, newest: float, clock_shift_s: float) -> float:
    """A marker's time beside a signal whose newest sample is at `newest`.

    The marker may be on the LSL clock or on the signal's foreign one. If it is on neither, all
    that is known is that it has just arrived.
    """
    nearest = min(stamp, stamp + clock_shift_s, key=lambda time: abs(time - newest))
    return nearest if abs(nearest - newest) < BACKLOG_S else newest


class MarkerInlet:
    """Text markers, numeric codes, or `mne-lsl player`'s one channel for each annotation."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.lost = False
        self._inlet, info = connect(stream)
        one_hot = stream.type == "annotations" and stream.format != "string"
        self._labels = channel_fields(info, "label") if one_hot else None
        start(self._inlet, stream)

    def pull(self) -> list[tuple[float, str]]:
        """The (timestamp, label) pairs that have arrived. Never waits."""
        markers: list[tuple[float, str]] = []
        try:
            for _ in range(_MOST_AT_ONCE):
                values, stamp = self._inlet.pull_sample(0.0)
                if stamp is None:
                    break
                markers += [(stamp, label) for label in self._read(values.tolist())]
        except RuntimeError:
            self.lost = True
        return markers

    def _read(self, values: Sequence[bytes | float]) -> list[str]:
        if self._labels is not None:
            return [label for label, value in zip(self._labels, values, strict=True) if value]
        if isinstance(first := values[0], bytes):
            return [_text(first)]
        return [f"{first:.15g}"] if first else []


def _text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")
