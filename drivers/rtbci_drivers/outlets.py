"""The two LSL streams of a source: its signal as NAME, and its markers as NAME-markers."""

import hashlib
import logging
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from rtbci import lsl
from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Kind

MICROVOLTS = "microvolts"
_MAX_CHUNK = 1024  # liblsl sends at each push, or when this many samples have gathered
_POLL_S = 0.1  # a wait inside liblsl is deaf to Ctrl-C
_MARKER_GRACE_S = 1.0

log = logging.getLogger(__name__)


class Column(NamedTuple):
    label: str
    kind: Kind
    unit: str = MICROVOLTS


def columns_of(channels: Sequence[str], kinds: Sequence[Kind]) -> list[Column]:
    """The columns of a `Recording`, in which only the signals of the body have a known unit."""
    return [
        Column(label, kind, "none" if kind == "other" else MICROVOLTS)
        for label, kind in zip(channels, kinds, strict=True)
    ]


def check_name(name: str) -> str:
    """Refuse a stream name that LSL's queries could not find again."""
    if not name.strip() or "'" in name or not name.isprintable():
        raise RtbciError(f"{name!r} cannot name an LSL stream. Use plain text without a ' in it.")
    return name


class _Outlet:
    def __init__(self, info: Any) -> None:
        self._outlet = lsl.load().StreamOutlet(info, _MAX_CHUNK)

    def wait_for_consumer(self, timeout_s: float) -> bool:
        return bool(self._outlet.wait_for_consumers(timeout_s))


class SignalOutlet(_Outlet):
    """Float32 samples, with each channel's label, type and unit.

    `speed`, in seconds of signal a second, and `simulated` go into the stream's description.
    """

    def __init__(
        self,
        name: str,
        columns: Sequence[Column],
        rate_hz: float,
        speed: float = 1.0,
        simulated: bool = False,
    ) -> None:
        # An inlet silently takes up a new stream that has the old one's source id. That is right
        # after a restart, but only if the columns still mean the same.
        layout = hashlib.sha256(repr((tuple(columns), rate_hz)).encode()).hexdigest()[:12]
        info = lsl.load().StreamInfo(
            check_name(name), "EEG", len(columns), rate_hz, "float32", f"rtbci-{name}-{layout}"
        )
        description = info.desc()
        description.append_child_value("speed", repr(speed))
        description.append_child_value("simulated", str(simulated).lower())
        listing = description.append_child("channels")
        for label, kind, unit in columns:
            channel = listing.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("type", "misc" if kind == "other" else kind.upper())
            channel.append_child_value("unit", unit)
        super().__init__(info)
        self._name = name

    def await_consumer(self, markers: "MarkerOutlet | None" = None) -> None:
        """Wait, for as long as it takes, until someone would get the next sample. They then have a
        moment to ask for the `markers` too.
        """
        log.info("Waiting for a consumer of the LSL stream %r.", self._name)
        while not self.wait_for_consumer(_POLL_S):
            pass
        if markers:
            markers.wait_for_consumer(_MARKER_GRACE_S)
        time.sleep(_POLL_S)  # a consumer counts as connected just before it can receive

    def push(self, samples: Floats, timestamps: Floats) -> None:
        self._outlet.push_chunk(samples, timestamps.tolist())


class MarkerOutlet(_Outlet):
    """The markers that belong to the signal stream `name`, one string each."""

    def __init__(self, name: str) -> None:
        name = f"{check_name(name)}-markers"
        info = lsl.load().StreamInfo(name, "Markers", 1, 0.0, "string", f"rtbci-{name}")
        super().__init__(info)

    def push(self, label: str, timestamp: float) -> None:
        self._outlet.push_sample([label], float(timestamp))
