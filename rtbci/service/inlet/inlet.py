"""An LSL stream as microvolts, on this machine's clock, cut at its breaks."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtbci import lsl
from rtbci.arrays import Floats
from rtbci.channels import kind_of, named
from rtbci.recordings import units
from rtbci.recordings.text import printable
from rtbci.service.inlet.clock import SourceClock
from rtbci.service.inlet.puller import Puller
from rtbci.service.inlet.streams import CONNECT_S, Stream, StreamLost, channel_fields
from rtbci.service.inlet.timing import Chunk, Timing
from rtbci.service.settings import MAX_DELAY_S

__all__ = ["BACKLOG_S", "Chunk", "Inlet", "connect", "start"]

BACKLOG_S = 360
_CHUNK_S = 0.08
_PULL_S = 1.0
_GUESS_S = 0.2

_log = logging.getLogger(__name__)


def connect(stream: Stream, chunk_samples: int = 1) -> tuple[Any, Any]:
    """A pylsl inlet that is not yet receiving, and the stream's full description."""
    pylsl = lsl.load()
    remote = not stream.is_local
    if stream.format == "int64":  # pylsl on Windows cannot pull these, but liblsl converts them
        stream.handle.channel_format = lambda: pylsl.cf_double64
    # liblsl's own recovery would hide a loss, and carry on with channels that may have changed.
    inlet = pylsl.StreamInlet(
        stream.handle,
        max_buflen=BACKLOG_S,
        max_chunklen=chunk_samples,
        recover=False,
        as_numpy=True,
        processing_flags=pylsl.proc_clocksync if remote else pylsl.proc_none,
    )
    try:
        if remote:  # the first estimate takes most of a second, which a pull would wait for
            inlet.time_correction(CONNECT_S)
        return inlet, inlet.info(CONNECT_S)
    except RuntimeError as error:
        advice = " Check that machine's firewall." if remote else ""
        raise StreamLost(f"The stream {stream} does not answer.{advice}") from error


def start(inlet: Any, stream: Stream) -> None:
    try:
        inlet.open_stream(CONNECT_S)
    except RuntimeError as error:
        raise StreamLost(f"The stream {stream} closed before it sent anything.") from error


class Inlet:
    """Reads the description when made, and receives samples once opened. Drop it to disconnect.

    `channels`, `unit` and `rate_hz` override the description. Without a unit there, it is taken
    from the amplitudes of the first samples.
    """

    def __init__(
        self,
        stream: Stream,
        channels: Sequence[str] | None = None,
        unit: str | None = None,
        rate_hz: float | None = None,
        max_delay_s: float = MAX_DELAY_S,
    ) -> None:
        self.stream = stream
        self.heard_at = -math.inf  # when its newest sample was due
        self.lost = False
        self.rate_hz = rate_hz or stream.rate_hz
        self._inlet, info = connect(stream, math.ceil(_CHUNK_S * self.rate_hz))
        labels = enumerate(map(printable, channel_fields(info, "label")), 1)
        held = [label or str(number) for number, label in labels]
        self.channels = tuple(named(channels, held, repr(stream.name)) if channels else held)
        self.kinds = tuple(map(kind_of, self.channels, channel_fields(info, "type")))
        self.simulated = info.desc().child_value("simulated") == "true"
        self.speed = _speed(info.desc().child_value("speed"))
        self._clock = lsl.load().local_clock
        unix_offset = partial(_unix_offset, self._clock) if stream.is_local else None
        self.timing = Timing(self.rate_hz, SourceClock(max_delay_s, unix_offset, self.speed))

        scales = [units.microvolts_per(unit or said) for said in channel_fields(info, "unit")]
        unknown = [scale is None for scale in scales]
        self._unknown = np.flatnonzero(unknown & (np.array(self.kinds) != "other"))
        self._scale: Floats | None = None
        self._set_scale(np.array([scale or 1.0 for scale in scales]))
        self._held: list[tuple[NDArray[Any], Floats]] = []

        self._puller = Puller(self._inlet, math.ceil(_PULL_S * self.rate_hz))

    @property
    def clock_shift_s(self) -> float:
        """What is being added to the source's timestamps."""
        return self.timing.clock.shift_s

    def open(self) -> None:
        start(self._inlet, self.stream)

    def pull(self, timeout_s: float = 0.0, wanted: int = 1) -> list[Chunk]:
        """Wait until `wanted` samples are in, then take what there is, up to a second's worth.

        Raises StreamLost when the source has gone.
        """
        samples, stamps = self._puller.pull(timeout_s, wanted)
        if not len(stamps):
            if self._puller.lost:
                self.lost = True
                raise StreamLost(f"The stream {self.stream.name!r} has closed.")
            return []
        if len(self._unknown):
            self._held.append((samples, stamps))
            if sum(len(held) for _, held in self._held) < _GUESS_S * self.rate_hz:
                return []
            samples, stamps = map(np.concatenate, zip(*self._held, strict=True))
            self._held.clear()
            self._guess_unit(samples)
        microvolts: NDArray[Any] = samples
        if self._scale is not None or self.stream.format != "float32":
            with np.errstate(over="ignore", invalid="ignore"):
                scaled = samples if self._scale is None else samples * self._scale
                microvolts = scaled.astype(np.float32)
        chunks = self.timing.push(microvolts, stamps, now := self._clock())
        self.heard_at = max(self.heard_at, min(now, chunks[-1].due_at))  # a replay can be early
        return chunks

    def _set_scale(self, scale: Floats) -> None:
        self._scale = None if (scale == 1).all() else scale

    def _guess_unit(self, samples: NDArray[Any]) -> None:
        signal = samples[:, self._unknown]
        if units.amplitude(signal) > 0:  # a flat start tells nothing
            guess = units.guess_scale(signal)
            _log.warning(
                "%r names no known unit. Its amplitudes suggest %s; if not, pass --unit.",
                self.stream.name,
                units.NAMES[guess],
            )
            scale = np.ones(len(self.channels)) if self._scale is None else self._scale
            scale[self._unknown] = guess
            self._set_scale(scale)
            self._unknown = self._unknown[:0]


def _speed(text: str) -> float | None:
    """Seconds of signal a second, if the stream's description says."""
    try:
        return float(text) if 0 < float(text) < math.inf else None
    except ValueError:
        return None


def _unix_offset(clock: Callable[[], float]) -> float:
    """The LSL clock less Unix time. A hold-up between the two readings could only add to it."""
    return min(-time.time() + clock() for _ in range(3))
