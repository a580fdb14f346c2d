"""XDF, as LabRecorder and rtbci write it. pyxdf parses it; this chooses and aligns the streams."""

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
from rtbci.channels import is_electrode, listing, sites
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.formats import xdf_chunks
from rtbci.recordings.formats.contents import Channel, Contents, Hints, in_memory, library_errors
from rtbci.recordings.formats.xdf_clocks import Written, marker_shift_s
from rtbci.recordings.marker_columns import (
    StreamLabels,
    annotations,
    is_marker_name,
    is_marker_type,
    value_column,
)
from rtbci.recordings.recording import Gap, MarkerSource
from rtbci.recordings.stamps import Clock
from rtbci.recordings.text import printable

log = logging.getLogger(__name__)

_OURS = (xdf_chunks.BREAKS_TYPE, xdf_chunks.DECISIONS_TYPE, xdf_chunks.ORIGIN_TYPE)
_EEG_TYPES = ("eeg", "exg")
_MOST_EVENTS = 10_000  # an irregular stream with more numbers than this is a signal


@dataclass
class _Stream:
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
        is_sparse = self.is_events or (not self.rate_hz and self.values.size <= _MOST_EVENTS)
        keys = {text.strip().casefold() for text in asked}
        return [
            column
            for column, (name, _, _) in enumerate(self.channels)
            if is_sparse
            or is_marker_name(name)
            or {name.casefold(), f"{self.name}/{name or column + 1}".casefold()} & keys
            or (len(self.channels) == 1 and self.name.casefold() in keys)
        ]


def read(path: Path, hints: Hints) -> Contents:
    limits.check_loadable(path)
    with library_errors():
        streams, probes, has_holes = _load(path)
    eeg = _choose_eeg(streams, hints.stream, path.name)
    if not (declared_hz := eeg.rate_hz or hints.rate_hz):
        raise RtbciError(f"{path.name} gives no sampling rate for {eeg.name}. Pass --rate.")
    limits.check_rate(declared_hz, path.name)
    clock = Clock(eeg.stamps, declared_hz, hints.rate_hz, path.name)
    breaks = next((s for s in streams if s.type == xdf_chunks.BREAKS_TYPE), None)
    if breaks and clock.is_as_declared and not has_holes:
        noted = sorted(breaks.values.tolist())
        clock.gaps = [Gap(int(row), gap_s) for row, gap_s in noted if 0 < row < len(eeg.stamps)]
    sources = []
    for stream in streams if has_holes else _by_origin(streams):
        if stream is not eeg and (columns := stream.marker_columns(hints.markers)):
            stamps = stream.stamps
            if breaks is None and len(stamps):  # rtbci itself records on one clock
                title = f"{path.name}: the markers of {stream.name}"
                stamps = stamps + marker_shift_s(eeg.written, stream.written, probes, title)
            for source in _sources(stream, columns, stamps.tolist()):
                onsets_s = clock.onsets_s(np.array([m.onset_s for m in source.markers]))
                placed = zip(source.markers, onsets_s, strict=True)
                sources.append(source._replace(markers=[m._replace(onset_s=s) for m, s in placed]))
    return Contents(
        channels=eeg.channels,
        rate_hz=clock.rate_hz,
        n_samples=len(eeg.stamps),
        source=in_memory(eeg.values),
        marker_sources=sources,
        gaps=clock.gaps,
        exact=breaks is not None,
        simulated=eeg.simulated,
        has_streams=True,
    )


def _load(path: Path) -> tuple[list[_Stream], Written, bool]:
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
        found, _ = pyxdf.load_xdf(source, on_chunk=note_chunk, dejitter_timestamps=False)
    finally:
        library_log.removeFilter(note_fault)
    if faults or not intact or not all("footer" in stream for stream in found):
        log.warning("%s is truncated, damaged or was not closed. Reading what it holds.", path.name)
    streams = [_stream(stream, chunks[stream["info"]["stream_id"]]) for stream in found]
    return streams, Written(*np.array(probes).reshape(-1, 2).T), bool(faults) or len(spans) > 1


def _stream(stream: dict[str, Any], chunks: list[tuple[int, int]]) -> _Stream:
    """`chunks` holds each one's place among all the file's, and the rows up to its end."""
    info = stream["info"]
    places, ends = np.array(chunks, int).reshape(-1, 2).T
    count = int(_text(info, "channel_count"))
    described = (_child(_child(info, "desc"), "channels") or {}).get("channel", [])
    described = [*described, *[None] * count][:count]
    return _Stream(
        name=_text(info, "name"),
        source_id=_text(info, "source_id"),
        type=_text(info, "type").lower(),
        rate_hz=float(_text(info, "nominal_srate")),
        channels=[
            Channel(*(_text(c, key) for key in ("label", "unit", "type"))) for c in described
        ],
        values=stream["time_series"],
        stamps=stream["time_stamps"],
        written=Written(places.astype(float), stream["time_stamps"][ends - 1]),
        simulated=_text(_child(info, "desc"), "simulated") == "true",
    )


def _child(element: Any, key: str) -> Any:
    return element[key][0] if isinstance(element, dict) and element.get(key) else None


def _text(element: Any, key: str) -> str:
    text = _child(element, key)
    return printable(text) if isinstance(text, str) else ""


def _choose_eeg(streams: list[_Stream], wanted: str | None, name: str) -> _Stream:
    def electrodes(stream: _Stream) -> int:
        return sum(map(is_electrode, sites([channel.name for channel in stream.channels])))

    def likeliest(titles: list[str]) -> list[str]:
        typed = [title for title in titles if signals[title].type in _EEG_TYPES]
        return typed or [title for title in titles if electrodes(signals[title])] or titles

    signals = _titled([stream for stream in streams if stream.is_signal and len(stream.stamps) > 1])
    if not signals:
        held = listing([f"{s.name} ({len(s.stamps)} samples)" for s in streams]) or "no streams"
        raise RtbciError(f"{name} has no signal: it holds {held}. Record it again with the EEG.")
    titles = list(signals)
    if wanted is not None:
        keys = {title: (title, s.name, s.source_id or title) for title, s in signals.items()}
        titles = [title for title in signals if wanted in keys[title]] or [
            title for title in signals if wanted.strip().casefold() in map(str.casefold, keys[title])
        ]
        if not titles:
            raise RtbciError(
                f"{name} has no signal called '{printable(wanted)}'. It holds "
                f"{listing(list(signals))}. Give one of those to --stream."
            )
    titles = likeliest(titles)
    chosen = max(titles, key=lambda title: (electrodes(signals[title]), signals[title].values.size))
    if len(titles) > 1 or (wanted is None and signals[chosen].type not in _EEG_TYPES):
        held = listing([f"{title} ({signals[title].type})" for title in titles])
        log.warning(
            "%s holds %s. Reading %s as the EEG. Pass --stream to settle it.", name, held, chosen
        )
    return signals[chosen]


def _titled(streams: list[_Stream]) -> dict[str, _Stream]:
    """Each by its name, with `#1`, `#2` and so on where they share one."""
    names = [stream.name for stream in streams]
    return {
        s.name + (f"#{names[: i + 1].count(s.name)}" if names.count(s.name) > 1 else ""): s
        for i, s in enumerate(streams)
    }


def _by_origin(streams: list[_Stream]) -> list[_Stream]:
    """rtbci records all markers in one stream. This parts them into those that they came from."""
    origins = [stream for stream in streams if stream.type == xdf_chunks.ORIGIN_TYPE]
    merged = next((stream for stream in streams if stream.is_events), None)
    if merged is None or not origins:
        return streams
    name_at = {row: origin.name for origin in origins for row in np.ravel(origin.values).tolist()}
    rows_of = defaultdict(list)
    for row in range(len(merged.stamps)):
        rows_of[name_at.get(row, merged.name)].append(row)
    return [stream for stream in streams if stream is not merged] + [
        replace(merged, name=name, values=[merged.values[i] for i in at], stamps=merged.stamps[at])
        for name, at in rows_of.items()
    ]


def _sources(stream: _Stream, columns: list[int], stamps: list[float]) -> list[MarkerSource]:
    """A source for each of these channels of a stream, with timestamps as onsets."""
    names = [stream.channels[column].name for column in columns]
    is_text = isinstance(stream.values, list)
    rows = stream.values if is_text else stream.values[:, columns].tolist()
    samples = list(zip(stamps, rows, strict=False))
    if stream.type == "annotations" and not is_text:
        return [MarkerSource(stream.name, [m for s in samples for m in annotations(names, *s)])]
    sources = []
    value = value_column(names, rows[:_MOST_EVENTS])
    for index, name in enumerate(names):
        labels = StreamLabels(stream.rate_hz)
        markers = [marker for stamp, row in samples for marker in labels.push(stamp, row[index])]
        title = (name or str(columns[index] + 1)) if len(stream.channels) > 1 else ""
        is_used = index == value and (stream.is_events or is_marker_name(name))
        sources.append(MarkerSource(stream.name, markers, is_used, title))
    return sources
