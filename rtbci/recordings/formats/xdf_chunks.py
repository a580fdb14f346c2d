"""The chunks of XDF 1.0 (github.com/sccn/xdf/wiki/Specifications): making them and finding them."""

import re
import struct
from collections.abc import Mapping, Sequence
from enum import IntEnum
from mmap import mmap
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats
from rtbci.recordings import limits
from rtbci.recordings.contents import Channel
from rtbci.recordings.text import printable

MAGIC = b"XDF:"
# The types of the streams that rtbci adds to a file that it records.
BREAKS_TYPE = "rtbci-breaks"
DECISIONS_TYPE = "rtbci-decisions"
EVENTS_TYPE = "rtbci-events"
ORIGIN_TYPE = "rtbci-origin"  # which of the markers came from the stream of this name

_SIGNATURE = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


class _Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def file_header(datetime: str, protocol: str | None = None) -> bytes:
    fields = {"version": "1.0", "datetime": datetime} | ({"protocol": protocol} if protocol else {})
    return MAGIC + _chunk(_Tag.FILE_HEADER, _xml(fields))


def stream_header(
    stream: int,
    name: str,
    kind: str,
    value_format: str,
    rate_hz: float,
    of: Sequence[Channel],
    simulated: bool = False,
) -> bytes:
    fields = {
        "name": name,
        "type": kind,
        "channel_count": len(of),
        "nominal_srate": float(rate_hz),
        "channel_format": value_format,
    }
    return _chunk(_Tag.STREAM_HEADER, struct.pack("<I", stream) + _xml(fields, of, simulated))


def numbers(stream: int, values: NDArray[np.number], timestamps: Floats) -> bytes:
    """(samples, channels) in their own type, each with its timestamp."""
    value_type = (values.dtype.newbyteorder("<"), values.shape[1:])
    rows = np.empty(len(values), [("width", "u1"), ("stamp", "<f8"), ("values", *value_type)])
    rows["width"], rows["stamp"], rows["values"] = 8, timestamps, values
    return _chunk(_Tag.SAMPLES, struct.pack("<I", stream) + _count(len(rows)) + rows.tobytes())


def string(stream: int, text: str, timestamp: float) -> bytes:
    data = text.encode(errors="replace")
    sample = struct.pack("<Bd", 8, timestamp) + _count(len(data)) + data
    return _chunk(_Tag.SAMPLES, struct.pack("<I", stream) + _count(1) + sample)


def clock_offset(stream: int, timestamp: float, offset_s: float) -> bytes:
    return _chunk(_Tag.CLOCK_OFFSET, struct.pack("<Idd", stream, timestamp, offset_s))


def boundary() -> bytes:
    """A place from which a reader can go on after damage."""
    return _chunk(_Tag.BOUNDARY, _SIGNATURE)


def stream_footer(stream: int, first: float, last: float, count: int) -> bytes:
    fields = {"first_timestamp": first, "last_timestamp": last, "sample_count": count}
    return _chunk(_Tag.STREAM_FOOTER, struct.pack("<I", stream) + _xml(fields))


def whole_spans(data: bytes | mmap, name: str) -> list[slice]:
    """The runs of chunks that hold what they claim. After damage, the next starts at a boundary."""
    spans = []
    channels: dict[bytes, int] = {}
    start, position = 0, len(MAGIC)
    while True:
        while (end := _chunk_end(data, position, channels, name)) is not None:
            position = end
        spans.append(slice(start, position))
        if (found := data.find(_SIGNATURE, position)) < 0:
            return spans
        start = position = found + len(_SIGNATURE)


def clock_readings(data: bytes | mmap) -> list[tuple[float, float]]:
    """The recorder's clock at each offset that it measured, and the place of that in a sound file.

    Places count the chunks of samples, so one between the first two is 0.5.
    """
    readings, place, position = [], -0.5, len(MAGIC)
    while position < len(data):
        length, body = _read_count(data, position)
        if data[body] == _Tag.SAMPLES:
            place += 1
        elif data[body] == _Tag.CLOCK_OFFSET and length >= 22:
            readings.append((place, sum(struct.unpack_from("<dd", data, body + 6))))
        position = body + length
    return readings


def _chunk_end(data: bytes | mmap, start: int, channels: dict[bytes, int], name: str) -> int | None:
    """Where the chunk ends, if it is sound. A stream's header adds its size to `channels`."""
    length, body = _read_count(data, start)
    if length < 2 or body + length > len(data):
        return None
    tag, stream = int.from_bytes(data[body : body + 2], "little"), data[body + 2 : body + 6]
    if tag == _Tag.STREAM_HEADER:
        stated = re.search(rb"<channel_count>\s*(\d{1,20})", data[body : body + length])
        channels[stream] = int(stated[1]) if stated else 0
        limits.check_channels(max(channels[stream], 1), f"A stream in {name}")
    elif tag == _Tag.SAMPLES:
        count, _ = _read_count(data, body + 6)
        if stream not in channels or not 0 <= count * (1 + channels[stream]) <= length:
            return None
    return body + length


def _read_count(data: bytes | mmap, start: int) -> tuple[int, int]:
    """A variable-length integer, or -1 if there is none; and where it ends."""
    if start >= len(data) or data[start] not in (1, 4, 8):
        return -1, start
    end = start + 1 + data[start]
    return int.from_bytes(data[start + 1 : end], "little"), end


def _count(number: int) -> bytes:
    width = 1 if number < 2**8 else 4 if number < 2**32 else 8
    return bytes([width]) + number.to_bytes(width, "little")


def _chunk(tag: _Tag, content: bytes) -> bytes:
    return _count(len(content) + 2) + struct.pack("<H", tag) + content


def _xml(
    fields: Mapping[str, object], channels: Sequence[Channel] = (), simulated: bool = False
) -> bytes:
    def fill(parent: ElementTree.Element, values: Mapping[str, object]) -> None:
        for key, value in values.items():
            ElementTree.SubElement(parent, key).text = printable(str(value))

    info = ElementTree.Element("info")
    fill(info, fields)
    if channels:
        description = ElementTree.SubElement(info, "desc")
        fill(description, {"simulated": "true"} if simulated else {})
        if fields["nominal_srate"]:  # or pyxdf would smooth the timestamps over a dropout
            timing = ElementTree.SubElement(description, "synchronization")
            fill(timing, {"can_drop_samples": "true"})
        parent = ElementTree.SubElement(description, "channels")
        for label, unit, kind in channels:
            entry = ElementTree.SubElement(parent, "channel")
            fill(entry, {"label": label, "unit": unit, "type": kind})
    return b'<?xml version="1.0"?>' + ElementTree.tostring(info, encoding="unicode").encode()
