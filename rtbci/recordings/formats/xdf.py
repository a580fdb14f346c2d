"""XDF, as LabRecorder and rtbci write it. This chooses the EEG, and aligns the markers."""

import json
import logging
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtbci.channels import is_electrode, listing, sites
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.contents import Contents, Hints
from rtbci.recordings.formats import xdf_chunks
from rtbci.recordings.formats.xdf_clocks import marker_shift_s
from rtbci.recordings.formats.xdf_streams import MOST_EVENTS, XdfStream, load, rejoined
from rtbci.recordings.markers.marker_columns import (
    StreamLabels,
    annotations,
    is_marker_name,
    value_column,
)
from rtbci.recordings.recording import Event, Gap, MarkerSource, array_source
from rtbci.recordings.stamps import Clock
from rtbci.recordings.text import printable

log = logging.getLogger(__name__)

_EEG_TYPES = ("eeg", "exg")


def read(path: Path, hints: Hints) -> Contents:
    limits.check_loadable(path)
    streams, probes, has_holes = load(path)
    streams = rejoined(streams, hints.stream, path.name)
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
        source=array_source(eeg.values),
        marker_sources=sources,
        gaps=clock.gaps,
        exact=breaks is not None,
        simulated=eeg.simulated,
        applied=["stream"],
        events=_events(streams, eeg, has_holes, path.name),
    )


def _choose_eeg(streams: list[XdfStream], wanted: str | None, name: str) -> XdfStream:
    def electrodes(stream: XdfStream) -> int:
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
        key = wanted.strip().casefold()
        called = {title: (title, s.name, s.source_id or title) for title, s in signals.items()}
        titles = [title for title in signals if wanted in called[title]]
        titles = titles or [title for title in signals if key in map(str.casefold, called[title])]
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


def _titled(streams: list[XdfStream]) -> dict[str, XdfStream]:
    """Each by its name, with `#1`, `#2` and so on where they share one."""
    names = [stream.name for stream in streams]
    return {
        s.name + (f"#{names[: i + 1].count(s.name)}" if names.count(s.name) > 1 else ""): s
        for i, s in enumerate(streams)
    }


def _by_origin(streams: list[XdfStream]) -> list[XdfStream]:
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


def _events(streams: list[XdfStream], eeg: XdfStream, has_holes: bool, name: str) -> list[Event]:
    """Each is stamped as the sample before it is, which finds its row where rows were lost."""
    events: list[Event] = []
    for stream in (stream for stream in streams if stream.type == xdf_chunks.EVENTS_TYPE):
        for row, stamp in zip(stream.values, stream.stamps, strict=True):
            try:
                event = Event(**json.loads(row[0]))
                if not (
                    type(event.sample) is int
                    and 0 <= event.sample < 2**53
                    and isinstance(event.kind, str)
                ):
                    raise TypeError("no row or no kind")
            except (ValueError, TypeError, RecursionError):
                log.warning("%s holds a damaged event, so it may not decode as it did live.", name)
                continue
            if has_holes and event.sample:
                event = event._replace(sample=int(np.searchsorted(eeg.stamps, stamp, "right")))
            events.append(event)
    return events


def _sources(stream: XdfStream, columns: list[int], stamps: list[float]) -> list[MarkerSource]:
    """A source for each of these channels of a stream, with timestamps as onsets."""
    names = [stream.channels[column].name for column in columns]
    is_text = isinstance(stream.values, list)
    rows = stream.values if is_text else stream.values[:, columns].tolist()
    samples = list(zip(stamps, rows, strict=False))
    if stream.type == "annotations" and not is_text:
        return [MarkerSource(stream.name, [m for s in samples for m in annotations(names, *s)])]
    sources = []
    value = value_column(names, rows[:MOST_EVENTS])
    for index, name in enumerate(names):
        labels = StreamLabels(stream.rate_hz)
        markers = [marker for stamp, row in samples for marker in labels.push(stamp, row[index])]
        title = (name or str(columns[index] + 1)) if len(stream.channels) > 1 else ""
        is_used = index == value and (stream.is_events or is_marker_name(name))
        sources.append(MarkerSource(stream.name, markers, is_used, title))
    return sources
