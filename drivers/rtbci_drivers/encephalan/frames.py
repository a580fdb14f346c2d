"""The frames of the amplifier program's TCP protocol.

All is little-endian. A string is an int32 count of bytes, then cp1251 text. A frame is an int32
length of what follows (under 512 KiB), a uint32 type, and a body:

0x0001, 0x000C  From the client, without a body: send the EEG, or all channels.
0x0002          The study: patient (string), channel count (int32), the channels, montage (string).
0x0006          uint32: 1 when acquisition starts, 0 when it stops.
0x0008          A slice, which is one sample: its number and the count of values (int32 each), in
                the extended layout one more int32, then the values (int16). The length tells the
                layouts apart.
0x0009, 0x000A  A marker: slice number (int32), name (string).
0x72746263      From the emulator only: its --speed (float64), unless 1. Otherwise a fast one would
                look like a backlog.

A channel is its name (string), bit weight and rate (float64), unit (string), high and low filter
(float64), filter level (int32), notch and sensitivity (float64). The request for kilohertz data,
0x000E, is not supported.
"""

import struct
from collections.abc import Iterator
from enum import IntEnum

from rtbci.errors import RtbciError

MAX_LENGTH = 512 * 1024
ENCODING = "cp1251"
_INT = struct.Struct("<i")
_HEADER = struct.Struct("<iI")


class ProtocolError(RtbciError):
    """Bytes that the protocol cannot have produced. The message never quotes text from them."""


class Type(IntEnum):
    REQUEST_EEG = 0x0001
    STUDY = 0x0002
    ACQUISITION = 0x0006
    SAMPLE = 0x0008
    MARKER = 0x0009
    OTHER_MARKER = 0x000A
    REQUEST_ALL = 0x000C
    EMULATED_SPEED = 0x72746263  # our own: lets the bridge tell a fast emulator from a backlog


def pack(frame_type: Type, body: bytes = b"") -> bytes:
    return _HEADER.pack(_INT.size + len(body), frame_type) + body


def pack_text(text: str) -> bytes:
    encoded = text.encode(ENCODING, errors="replace")
    return _INT.pack(len(encoded)) + encoded


class Envelope:
    """One whole frame. Its body is read from front to back, and never past its end."""

    def __init__(self, data: bytes) -> None:
        self.type: int = _HEADER.unpack_from(data)[1]
        self._data, self._offset = data, _HEADER.size

    @property
    def remaining(self) -> int:
        return len(self._data) - self._offset

    def take(self, size: int, what: str) -> bytes:
        if not 0 <= size <= self.remaining:
            raise ProtocolError(
                f"{what} in a frame of type {self.type:#06x} has the impossible length "
                f"{size} ({self.remaining} bytes are left)"
            )
        self._offset += size
        return self._data[self._offset - size : self._offset]

    def integer(self, what: str) -> int:
        return int.from_bytes(self.take(4, what), "little", signed=True)

    def real(self, what: str) -> float:
        return float(struct.unpack("<d", self.take(8, what))[0])

    def text(self, what: str) -> str:
        return self.take(self.integer(what), what).decode(ENCODING, errors="replace")


class Splitter:
    """Finds the frames in one connection's bytes, wherever TCP has cut or joined them."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[Envelope]:
        """The frames that `data` completes. A bad length is refused as soon as it is in."""
        self._buffer += data
        while len(self._buffer) >= _INT.size:
            (length,) = _INT.unpack_from(self._buffer)
            if not _INT.size <= length < MAX_LENGTH:
                raise ProtocolError(
                    f"a frame has the impossible length {length} (it must be from {_INT.size} to "
                    f"{MAX_LENGTH - 1} bytes)"
                )
            end = _INT.size + length
            if len(self._buffer) < end:
                return
            frame = Envelope(bytes(self._buffer[:end]))
            del self._buffer[:end]
            yield frame
