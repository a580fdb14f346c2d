"""Checking a GDF header against its file, which MNE does not do before it believes it."""

import logging
import math
import struct
from io import BytesIO
from pathlib import Path

from rtbci.recordings import limits

log = logging.getLogger(__name__)

_BLOCK = 256
_RECORDS_AT = 236
_VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
_NO_EVENTS = bytes(8)


def mended(path: Path) -> Path | BytesIO:
    """The file itself or, if it lacks its end, a copy that claims only the records it holds."""
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if len(fixed) < _BLOCK or not fixed.startswith(b"GDF"):
            raise ValueError("it does not begin as a GDF file does")
        is_first_version = fixed[4:8] < b"1.90"
        (count,) = struct.unpack_from("<I" if is_first_version else "<H", fixed, 252)
        limits.check_channels(count, path.name)
        (length,) = struct.unpack_from("<q" if is_first_version else "<H", fixed, 184)
        header_bytes = length if is_first_version else length * _BLOCK
        if not _BLOCK * (count + 1) <= header_bytes <= size:
            raise ValueError(f"its header claims {count} channels, more than the file holds")
        file.seek(_BLOCK + 216 * count)
        lengths, types = (struct.unpack(f"<{count}I", file.read(4 * count)) for _ in range(2))
        if not set(types) <= _VALUE_BYTES.keys():
            raise ValueError("its samples are of a type that MNE does not read")
        record_bytes = sum(n * _VALUE_BYTES[kind] for n, kind in zip(lengths, types, strict=True))
        if not 0 < record_bytes <= size - header_bytes:
            raise ValueError(f"it claims records of {record_bytes} bytes, more than the file holds")
        (claimed,) = struct.unpack_from("<q", fixed, _RECORDS_AT)
        if 0 < claimed * record_bytes < size - header_bytes:
            file.seek(header_bytes + claimed * record_bytes)
            if _event_table_bytes(file.read(8), fixed) <= size - file.tell():
                return path
        held = (size - header_bytes) // record_bytes
        held = min(held, claimed) if claimed > 0 else held
        if size != header_bytes + claimed * record_bytes:
            log.warning(
                "%s is truncated, losing its events: it claims %d records, and holds %d.",
                path.name,
                claimed,
                held,
            )
        limits.check_loadable(path)
        file.seek(0)
        copy = bytearray(file.read(header_bytes + held * record_bytes) + _NO_EVENTS)
    struct.pack_into("<q", copy, _RECORDS_AT, held)
    return BytesIO(copy)


def _event_table_bytes(start: bytes, fixed: bytes) -> float:
    """What the events take after the table's `start`. Version 1.94 moved their count."""
    if len(start) < len(_NO_EVENTS):
        return math.inf
    count = int.from_bytes(start[4:] if fixed[4:8] < b"1.94" else start[1:4], "little")
    return count * (12 if start[0] == 3 else 6)
