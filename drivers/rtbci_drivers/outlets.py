"""The two LSL streams of a source: its signal as NAME, and its markers as NAME-markers.

`binding` is what `rtbci.lsl.load` returned: pylsl or mne_lsl.lsl.
"""

import hashlib
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Kind

_MAX_CHUNK = 1024  # liblsl sends at each push, or when this many samples have gathered


def check_name(name: str) -> str:
    """Refuse a stream name that LSL's queries could not find again."""
    if not name.strip() or "'" in name or not name.isprintable():
        raise RtbciError(f"{name!r} cannot name an LSL stream. Use plain text without a ' in it.")
    return name


class _Outlet:
    def __init__(self, binding: ModuleType, info: Any) -> None:
        self._outlet = binding.StreamOutlet(info, _MAX_CHUNK)

    def wait_for_consumer(self, timeout_s: float) -> bool:
        return bool(self._outlet.wait_for_consumers(timeout_s))


class SignalOutlet(_Outlet):
    """Float32 microvolts, with each channel's label, type and unit."""

    def __init__(
        self,
        binding: ModuleType,
        name: str,
        channels: Sequence[str],
        kinds: Sequence[Kind],
        rate_hz: float,
    ) -> None:
        # An inlet silently takes up a new stream that has the old one's source id. That is right
        # after a restart, but only if the columns still mean the same.
        layout = hashlib.sha256(repr((tuple(channels), rate_hz)).encode()).hexdigest()[:12]
        info = binding.StreamInfo(
            check_name(name), "EEG", len(channels), rate_hz, "float32", f"rtbci-{name}-{layout}"
        )
        description = info.desc() if callable(info.desc) else info.desc
        listing = description.append_child("channels")
        for label, kind in zip(channels, kinds, strict=True):
            channel = listing.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("type", "misc" if kind == "other" else kind.upper())
            channel.append_child_value("unit", "none" if kind == "other" else "microvolts")
        super().__init__(binding, info)

    def push(self, samples_uv: Floats, timestamps: Floats) -> None:
        samples = np.array(samples_uv, dtype=np.float32, order="C")
        if len(samples) == 1:  # mne-lsl warns of a chunk of one
            self._outlet.push_sample(samples[0], float(timestamps[0]))
        else:
            self._outlet.push_chunk(samples, timestamps)


class MarkerOutlet(_Outlet):
    """The markers that belong to the signal stream `name`, one string each."""

    def __init__(self, binding: ModuleType, name: str) -> None:
        name = f"{check_name(name)}-markers"
        info = binding.StreamInfo(name, "Markers", 1, 0.0, "string", f"rtbci-{name}")
        super().__init__(binding, info)

    def push(self, label: str, timestamp: float) -> None:
        self._outlet.push_sample([label], float(timestamp))
