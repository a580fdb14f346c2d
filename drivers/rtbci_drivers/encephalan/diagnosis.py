"""A description of what the amplifier's program sends, fit to be passed on to other people.

It is made from parsed messages, so it holds neither the patient's name nor any raw bytes.
"""

import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from rtbci.errors import RtbciError
from rtbci_drivers.encephalan.bridge import conversion
from rtbci_drivers.encephalan.connection import Disconnected, Server, receive
from rtbci_drivers.encephalan.frames import ProtocolError
from rtbci_drivers.encephalan.messages import Acquisition, Mark, Message, Montage, Skipped, Slice

_SPREAD_SLICES = 2500
_RAIL = 32767


def describe(server: Server, duration_s: float) -> Iterator[str]:
    """Listen for `duration_s`, and yield the lines of the report. A fault is raised after them."""
    tally = _Tally()
    start = time.monotonic()
    try:
        for batch in receive(server):
            elapsed_s = time.monotonic() - start
            for message in batch:
                if line := tally.add(message, elapsed_s):
                    yield f"{elapsed_s:6.2f} s  {line}"
            if elapsed_s >= duration_s:
                break
    except (Disconnected, ProtocolError):
        yield from tally.summary()
        raise
    yield from tally.summary()
    if not tally.layouts:
        raise RtbciError(
            f"{server} sent no samples in {duration_s:g} s. Start monitoring or recording in the "
            "Encephalan program, and try with and without --eeg-only."
        )


class _Tally:
    def __init__(self) -> None:
        self.layouts: Counter[str] = Counter()
        self._skipped: Counter[Skipped] = Counter()
        self._study = Montage((), 0.0)
        self._rows: list[tuple[int, ...]] = []
        self._number: int | None = None
        self._lost = 0
        self._first_s = self._last_s = self._longest_wait_s = 0.0

    def add(self, message: Message, elapsed_s: float) -> str | None:
        """Count the message, and give a line if it deserves one."""
        match message:
            case Montage():
                self._study, self._rows = message, []
                return f"study: {len(message.channels)} channels at {message.rate_hz:g} Hz"
            case Acquisition():
                return "acquisition started" if message.started else "acquisition stopped"
            case Mark():
                return f"marker at slice {message.number}: {message.label}"
            case Skipped():
                self._skipped[message] += 1
                return None
            case Slice():
                return self._add_slice(message, elapsed_s)

    def _add_slice(self, one: Slice, elapsed_s: float) -> str | None:
        self.layouts["extended" if one.extended else "plain"] += 1
        if len(self._rows) < _SPREAD_SLICES:
            self._rows.append(one.values)
        before, self._number = self._number, one.number
        if before is None:
            self._first_s = self._last_s = elapsed_s
            return f"first slice: number {one.number}"
        self._longest_wait_s = max(self._longest_wait_s, elapsed_s - self._last_s)
        self._last_s = elapsed_s
        self._lost += max(one.number - before - 1, 0)
        return None if one.number == before + 1 else f"slice {one.number} follows {before}"

    def summary(self) -> Iterator[str]:
        for layout, count in self.layouts.items():
            yield f"slices: {count} in the {layout} layout"
        if self._last_s > self._first_s:
            counted_hz = (self.layouts.total() + self._lost - 1) / (self._last_s - self._first_s)
            yield f"slices lost: {self._lost}"
            yield f"slices a second, lost ones included: {counted_hz:.1f}"
            yield f"longest wait for a slice: {1000 * self._longest_wait_s:.0f} ms"
        for (frame_type, length), count in sorted(self._skipped.items()):
            yield f"skipped: {count} of type {frame_type:#06x}, {length} bytes long"
        if self._study.channels:
            yield from self._channels()

    def _channels(self) -> Iterator[str]:
        row = "{:<14} {:<6} {:>5} {:>16}  {}".format
        yield row("channel", "kind", "Hz", "one bit", "standard deviation")
        for index, channel in enumerate(self._study.channels):
            column, weight = conversion(channel)
            bits = np.array([values[index] for values in self._rows])
            spread = f"{bits.std() * abs(weight):.1f} {column.unit}" if len(bits) else "no samples"
            clipped = ", clipped" if (np.abs(bits) >= _RAIL).any() else ""
            one_bit = f"{channel.bit_weight:g} {channel.unit}"
            yield row(channel.name, column.kind, f"{channel.rate_hz:g}", one_bit, spread + clipped)
