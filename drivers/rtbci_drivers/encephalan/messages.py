"""What the frames mean. The patient's name stops here: no message has a place for it."""

import math
import re
import statistics
import struct
from collections.abc import Iterator
from typing import NamedTuple

from rtbci.recordings.limits import MAX_CHANNELS
from rtbci.recordings.text import printable
from rtbci_drivers.encephalan.frames import Envelope, ProtocolError, Splitter, Type

MAX_RATE_HZ = 20_000.0
FILTER_SETTINGS = struct.Struct("<ddidd")  # high, low, level, notch, sensitivity: not used
_MAX_BIT_WEIGHT = 1e9
_MAX_NAME_LENGTH = 256


class Lead(NamedTuple):
    name: str
    bit_weight: float
    rate_hz: float
    unit: str


class Montage(NamedTuple):
    """The montage. Each slice has one value of every channel, and slices come at `rate_hz`."""

    channels: tuple[Lead, ...]
    rate_hz: float
    speed: float = 1.0  # times real time; anything else is the emulator


class Acquisition(NamedTuple):
    started: bool


class Slice(NamedTuple):
    """One sample, in bits. `extended` is the layout with one more int32 before the values."""

    number: int
    values: tuple[int, ...]
    extended: bool


class Mark(NamedTuple):
    number: int
    label: str


class Skipped(NamedTuple):
    """A frame whose layout is unknown, or a sample that came before any study."""

    type: int
    length: int


Message = Montage | Acquisition | Slice | Mark | Skipped


class Parser:
    """Turns one connection's bytes into messages, or raises ProtocolError."""

    def __init__(self) -> None:
        self._splitter = Splitter()
        self._n_channels = 0
        self._speed = 1.0
        self._private_words: set[str] = set()

    def feed(self, data: bytes) -> Iterator[Message]:
        for frame in self._splitter.feed(data):
            if frame.type != Type.EMULATED_SPEED:
                yield self._parse(frame)
            elif 0 < (speed := frame.real("the speed")) < math.inf:
                self._speed = speed

    def _parse(self, frame: Envelope) -> Message:
        match frame.type:
            case Type.STUDY:
                return self._study(frame)
            case Type.ACQUISITION:
                return Acquisition(frame.integer("the state") != 0)
            case Type.SAMPLE if self._n_channels:
                return self._slice(frame)
            case Type.MARKER | Type.OTHER_MARKER:
                number = frame.integer("the slice number")
                return Mark(number, self._anonymous(frame.text("the marker's name")))
        return Skipped(frame.type, frame.remaining)

    def _study(self, frame: Envelope) -> Montage:
        patient = frame.text("the patient's name")[:_MAX_NAME_LENGTH]
        self._private_words = set(re.findall(r"[^\W\d_]{3,}", patient.casefold()))
        count = frame.integer("the channel count")
        if not 1 <= count <= MAX_CHANNELS:
            raise ProtocolError(
                f"the study has the impossible channel count {count} (it must be from 1 to "
                f"{MAX_CHANNELS})"
            )
        channels = tuple(_channel(frame, f"channel {n} of {count}") for n in range(1, count + 1))
        rate_hz = statistics.mode(channel.rate_hz for channel in channels)
        if not 1 <= rate_hz <= MAX_RATE_HZ:
            raise ProtocolError(f"the study has the impossible sampling rate {rate_hz:g} Hz")
        self._n_channels = count
        # The montage's name is left unread: it may be a person's.
        return Montage(channels, rate_hz, self._speed)

    def _slice(self, frame: Envelope) -> Slice:
        number, count = frame.integer("the slice number"), frame.integer("the value count")
        extra = frame.remaining - 2 * count
        if count < 1 or extra not in (0, 4):
            raise ProtocolError(
                f"a sample has the impossible value count {count} ({frame.remaining} bytes follow)"
            )
        if count != self._n_channels:
            raise ProtocolError(
                f"a sample's value count is {count}, but the study has {self._n_channels} channels"
            )
        values = struct.unpack_from(f"<{count}h", frame.take(frame.remaining, "values"), extra)
        return Slice(number, values, extended=extra > 0)

    def _anonymous(self, label: str) -> str:
        """Operators type markers, and may put the patient's name in one."""
        return re.sub(
            r"[^\W\d_]+",
            lambda word: "***" if word[0].casefold() in self._private_words else word[0],
            printable(label),
        )


def _channel(frame: Envelope, which: str) -> Lead:
    name = printable(frame.text(f"the name of {which}"))
    bit_weight = frame.real(f"the bit weight of {which}")
    rate_hz = frame.real(f"the rate of {which}")
    unit = printable(frame.text(f"the unit of {which}"))
    frame.take(FILTER_SETTINGS.size, f"the filter settings of {which}")
    if not (abs(bit_weight) < _MAX_BIT_WEIGHT and math.isfinite(rate_hz)):
        raise ProtocolError(
            f"{which} has an impossible bit weight ({bit_weight:g}) or rate ({rate_hz:g} Hz)"
        )
    return Lead(name, bit_weight, rate_hz, unit)
