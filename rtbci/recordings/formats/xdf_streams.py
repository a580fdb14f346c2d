"""An XDF's streams as pyxdf parses them, with the parts of a restarted one put together."""

import itertools
import logging
import mmap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from rtbci.arrays import Floats
from rtbci.channels import listing
from rtbci.recordings.contents import Channel, library_errors
from rtbci.recordings.formats import xdf_chunks
from rtbci.recordings.formats.xdf_clocks import Written
from rtbci.recordings.markers.marker_columns import is_marker_name, is_marker_type
from rtbci.recordings.text import printable

log = logging.getLogger(__name__)

_OURS = (
    xdf_chunks.BREAKS_TYPE,
    xdf_chunks.DECISIONS_TYPE,
    xdf_chunks.EVENTS_TYPE,
    xdf_chunks.ORIGIN_TYPE,
)
MOST_EVENTS = 10_000  # an irregular stream with more numbers than this is a signal
_STRAY_S = 1.0
_LATE_CHUNKS = 2  # of a stream that has ended, which a recorder may write after its successor's


@dataclass
class XdfStream:
    name: str
    source_id: str
    type: str
    rate_hz: float
    channels: list[Channel]
    values: Any
    stamps: Floats
    written: Written
    simulated: bool

    @property
    def is_signal(self) -> bool:
        return isinstance(self.values, np.ndarray) and not self.is_events and self.type not in _OURS

    @property
    def is_events(self) -> bool:
        is_text = isinstance(self.values, list)
        return (is_text or is_marker_type(self.type)) and self.type not in _OURS

    def marker_columns(self, asked: Sequence[str]) -> list[int]:
        """The channels that may hold markers. In a signal, they are known only by name."""
        if self.type in _OURS:
            return []
        is_sparse = self.is_events or (not self.rate_hz and self.values.size <= MOST_EVENTS)
        keys = {text.strip().casefold() for text in asked}
        return [
            column
            for column, (name, _, _) in enumerate(self.channels)
            if is_sparse
            or is_marker_name(name)
            or {name.casefold(), f"{self.name}/{name or column + 1}".casefold()} & keys
            or (len(self.channels) == 1 and self.name.casefold() in keys)
        ]


def load(path: Path) -> tuple[list[XdfStream], Written, bool]:
    """The streams, the recorder's readings of its clock, and whether chunks were lost midway."""
    probes: list[tuple[float, float]] = []
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:4] != xdf_chunks.MAGIC:
            raise ValueError("it does not begin as an XDF file does")
        spans = xdf_chunks.whole_spans(data, path.name)
        intact = spans == [slice(0, len(data))]
        source = path if intact else BytesIO(b"".join(data[span] for span in spans))
        if intact:
            probes = xdf_chunks.clock_readings(data)
    chunks: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    order = itertools.count()
    faults: list[logging.LogRecord] = []

    def note_chunk(values: Any, stamps: Floats, header: Any, stream: int) -> tuple[Any, ...]:
        place = next(order)
        if len(stamps):
            rows = chunks[stream][-1][1] if chunks[stream] else 0
            chunks[stream].append((place, rows + len(stamps)))
        return values, stamps, header

    def note_fault(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            faults.append(record)
        return False

    library_log = logging.getLogger("pyxdf.pyxdf")
    library_log.addFilter(note_fault)
    try:
        with library_errors():
            found, _ = pyxdf.load_xdf(source, on_chunk=note_chunk, dejitter_timestamps=False)
    finally:
        library_log.removeFilter(note_fault)
    if faults or not intact or not all("footer" in stream for stream in found):
        log.warning("%s is truncated, damaged or was not closed. Reading what it holds.", path.name)
    streams = [_stream(stream, chunks[stream["info"]["stream_id"]]) for stream in found]
    return streams, Written(*np.array(probes).reshape(-1, 2).T), bool(faults) or len(spans) > 1


def rejoined(streams: list[XdfStream], apart: str | None, name: str) -> list[XdfStream]:
    """A stream that was restarted becomes one again, unless it is in doubt which went on as which.

    The `source_id` in `apart` is joined to no other.
    """

    def layout(s: XdfStream) -> tuple[object, ...]:
        is_apart = s.source_id == apart != s.name
        return s.name, s.type, s.rate_hz, s.channels, type(s.values), is_apart

    def is_one_source(pair: tuple[int, int]) -> bool:
        return streams[pair[0]].source_id == streams[pair[1]].source_id != ""

    held = [
        i for i, stream in enumerate(streams) if len(stream.stamps) and stream.type not in _OURS
    ]
    later = {
        (a, b)
        for a, b in itertools.permutations(held, 2)
        if layout(streams[a]) == layout(streams[b]) and _ended_before(streams[a], streams[b])
    }
    direct = [(a, b) for a, b in later if not any({(a, i), (i, b)} <= later for i in held)]
    kept = dict(enumerate(streams))
    for a, b in sorted(direct, key=lambda pair: -streams[pair[0]].stamps[0]):
        rivals = [pair for pair in direct if (pair[0] == a) != (pair[1] == b)]
        if not rivals or (is_one_source((a, b)) and not any(map(is_one_source, rivals))):
            kept[a] = _joined(kept[a], kept.pop(b))
    if restarted := sorted({stream.name for i, stream in enumerate(streams) if i not in kept}):
        log.warning("%s: %s stopped and began again, and is read as one.", name, listing(restarted))
    return list(kept.values())


def _ended_before(first: XdfStream, second: XdfStream) -> bool:
    """By the timestamps, and by the order of writing too, since they may be on different clocks."""
    late = np.count_nonzero(first.written.places > second.written.places[0])
    return bool(late <= _LATE_CHUNKS and first.stamps.max() < second.stamps.min())


def _joined(first: XdfStream, second: XdfStream) -> XdfStream:
    parts = first.values, second.values
    written = np.hstack([first.written, second.written])
    return replace(
        first,
        values=parts[0] + parts[1] if isinstance(parts[0], list) else np.concatenate(parts),
        stamps=np.concatenate([first.stamps, second.stamps]),
        written=Written(*written[:, np.argsort(written[0])]),
        simulated=first.simulated or second.simulated,
    )


def _stream(stream: dict[str, Any], chunks: list[tuple[int, int]]) -> XdfStream:
    """`chunks` holds each one's place among all the file's, and the rows up to its end."""
    info, stamps = stream["info"], stream["time_stamps"]
    rate_hz = float(_text(info, "nominal_srate"))
    # An outlet that closes can leave a sample past the footer's count, with a wild timestamp.
    # pyxdf drops it in some cases only, and then after `chunks` were counted.
    counted = _text(stream.get("footer", {}).get("info"), "sample_count")
    if rate_hz and len(stamps) > 1 and counted == str(len(stamps) - 1):
        stamps = stamps if abs(stamps[-1] - stamps[-2]) < _STRAY_S + 1 / rate_hz else stamps[:-1]
    places, ends = np.array(chunks, int).reshape(-1, 2).T
    ends, firsts = np.unique(np.minimum(ends, len(stamps)), return_index=True)
    places, ends = places[firsts][ends > 0], ends[ends > 0]
    count = int(_text(info, "channel_count"))
    listed = _child(_child(info, "desc"), "channels")
    described = listed.get("channel", []) if isinstance(listed, dict) else []
    described = [*described, *[None] * count][:count]
    return XdfStream(
        name=_text(info, "name"),
        source_id=_text(info, "source_id"),
        type=_text(info, "type").lower(),
        rate_hz=rate_hz,
        channels=[
            Channel(*(_text(c, key) for key in ("label", "unit", "type"))) for c in described
        ],
        values=stream["time_series"][: len(stamps)],
        stamps=stamps,
        written=Written(places.astype(float), stamps[ends - 1]),
        simulated=_text(_child(info, "desc"), "simulated") == "true",
    )


def _child(element: Any, key: str) -> Any:
    return element[key][0] if isinstance(element, dict) and element.get(key) else None


def _text(element: Any, key: str) -> str:
    text = _child(element, key)
    return printable(text) if isinstance(text, str) else ""
