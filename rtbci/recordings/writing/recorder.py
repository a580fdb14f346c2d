"""Recording a live session as XDF: raw signal, markers, events, decisions and breaks."""

import itertools
import json
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from io import RawIOBase
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.link.wire import Message
from rtbci.recordings.contents import Channel
from rtbci.recordings.formats import xdf_chunks as xdf
from rtbci.recordings.recording import Event, Kind
from rtbci.recordings.writing.appender import Appender

log = logging.getLogger(__name__)

QUEUE_BYTES = 32 * 2**20
_MARKER_HEADROOM = 1.25  # markers are few, and still get in once samples no longer do
_CLOSE_S = 3.0
_BOUNDARY_S = 10.0
_EEG, _MARKERS, _DECISIONS, _BREAKS = _STREAMS = (1, 2, 3, 4)


@dataclass
class _Tally:
    """What a stream's footer says."""

    first: float = 0.0
    last: float = 0.0
    count: int = 0


class SessionRecorder:
    """Writes one new XDF file in `folder`, and the model beside it. One thread may call it.

    Only creating the files and `close` wait for the disk. While the disk is full or stalled, up
    to `QUEUE_BYTES` wait in memory; samples beyond that are dropped, and stay a gap in the file.
    All timestamps are to be on one clock. The file is named `stem`, or for the time and the stream.
    The `protocol` of a run of cues goes into the file's header.

    Raises:
        RtbciError: The files cannot be created.
    """

    def __init__(
        self,
        folder: str | Path,
        stream_name: str,
        channels: Sequence[str],
        kinds: Sequence[Kind],
        rate_hz: float,
        model_json: str | None = None,
        simulated: bool = False,
        stem: str | None = None,
        protocol: str | None = None,
    ) -> None:
        now = datetime.now().astimezone()
        label = re.sub(r"[^\w-]+", "_", stream_name)[:40]
        try:
            self.path, file = _create(Path(folder), stem or f"{now:%Y%m%d-%H%M%S}-{label}")
        except OSError as error:
            raise RtbciError(
                f"Cannot record in {folder}: {error.strerror or error}. "
                "Free some space or record elsewhere."
            ) from error
        self._rate_hz = rate_hz
        self._tallies = {stream: _Tally() for stream in _STREAMS}
        self._markers_name = f"{stream_name}-markers"
        self._events_name = f"{stream_name}-events"
        self._added: dict[tuple[str, str], int] = {}  # the streams that not every file has
        self._early: list[Event] = []
        self._gap_s: float | None = None
        self._dropping = False
        self._boundary_row = 0
        self._closed = False
        self._file = Appender(file, str(self.path))
        self._file.append(xdf.file_header(now.isoformat(timespec="seconds"), protocol))
        self._file.append(_headers(stream_name, channels, kinds, rate_hz, simulated))
        self._model = None if model_json is None else _save_model(self.path, model_json)
        if model_json is not None:
            self.event("model", model_json)

    @property
    def fault(self) -> str | None:
        """Why nothing reaches the disk, if that is so."""
        return self._file.fault

    def samples(self, samples_uv: NDArray[np.floating], timestamps: Floats) -> None:
        """Add (samples, channels) in microvolts. They are stored as float32."""
        count, row = len(samples_uv), self._tallies[_EEG].count
        if count == 0:
            return
        if not self._has_room():
            self._drop(count)
            return
        self._dropping = False
        if self._gap_s is not None:
            entry = xdf.numbers(_BREAKS, np.array([[row, self._gap_s]]), timestamps[:1])
            self._add(_BREAKS, entry, timestamps[0], timestamps[0])
            self._gap_s = None
        if row >= self._boundary_row:
            # One clock for all, so every offset is 0; readers warn of streams that have none.
            offsets = b"".join(xdf.clock_offset(s, timestamps[0], 0.0) for s in _STREAMS)
            self._file.append(xdf.boundary() + (b"" if row else offsets))
            self._boundary_row = row + round(_BOUNDARY_S * self._rate_hz)
        chunk = xdf.numbers(_EEG, samples_uv.astype(np.float32, copy=False), timestamps)
        self._add(_EEG, chunk, timestamps[0], timestamps[-1], count)
        while self._early:
            self._add_event(self._early.pop(0), timestamps[0])

    def gap(self, gap_s: float) -> None:
        """Note that this much signal is missing before the next samples."""
        self._gap_s = (self._gap_s or 0.0) + gap_s

    def marker(self, label: str, timestamp: float, origin: str | None = None) -> None:
        """Add a marker. `origin` names the stream that it came from, so that it can be chosen."""
        if not self._has_room(_MARKER_HEADROOM):
            return
        if origin and origin != self._markers_name:
            stream = self._stream(origin, xdf.ORIGIN_TYPE, "int32", "row", timestamp)
            row = np.array([[self._tallies[_MARKERS].count]], np.int32)
            self._add(stream, xdf.numbers(stream, row, np.array([timestamp])), timestamp, timestamp)
        self._add(_MARKERS, xdf.string(_MARKERS, label, timestamp), timestamp, timestamp)

    def event(self, kind: str, value: object) -> None:
        """Add an event that holds from the next sample on, as JSON."""
        signal = self._tallies[_EEG]
        if not signal.count:  # there is no time to give it yet
            self._early.append(Event(0, kind, value))
        elif self._has_room(_MARKER_HEADROOM):
            self._add_event(Event(signal.count, kind, value), signal.last)

    def decision(self, message: Message) -> None:
        """Add a message as JSON, stamped with its `t_lsl` or else as the newest sample is."""
        if self._has_room():
            stamp = self._tallies[_EEG].last if message.t_lsl is None else message.t_lsl
            text = json.dumps(vars(message), separators=(",", ":"))
            self._add(_DECISIONS, xdf.string(_DECISIONS, text, stamp), stamp, stamp)

    def close(self) -> None:
        """Finish the files, waiting a few seconds at most."""
        if self._closed:
            return
        self._closed = True
        for stream, tally in self._tallies.items():
            self._file.append(xdf.stream_footer(stream, tally.first, tally.last, tally.count))
        for appender in filter(None, (self._file, self._model)):
            appender.close(_CLOSE_S)

    def _add_event(self, event: Event, timestamp: float) -> None:
        stream = self._stream(self._events_name, xdf.EVENTS_TYPE, "string", "json", timestamp)
        text = json.dumps(event._asdict(), separators=(",", ":"))
        self._add(stream, xdf.string(stream, text, timestamp), timestamp, timestamp)

    def _stream(self, name: str, kind: str, form: str, channel: str, timestamp: float) -> int:
        """The number of a stream of one channel, which is begun if it is new."""
        if (name, kind) not in self._added:
            stream = self._added[name, kind] = len(self._tallies) + 1
            self._tallies[stream] = _Tally()
            header = xdf.stream_header(stream, name, kind, form, 0.0, [Channel(channel)])
            self._file.append(header + xdf.clock_offset(stream, timestamp, 0.0))
        return self._added[name, kind]

    def _has_room(self, headroom: float = 1.0) -> bool:
        return not self._closed and self._file.waiting_bytes < QUEUE_BYTES * headroom

    def _drop(self, count: int) -> None:
        if not self._dropping and not self._closed:
            log.error("LOSING SAMPLES: the disk is too far behind. %s will have a gap.", self.path)
        self._dropping = True
        self.gap(count / self._rate_hz)
        self._file.watch()

    def _add(self, stream: int, chunk: bytes, first: float, last: float, count: int = 1) -> None:
        tally = self._tallies[stream]
        if not tally.count:
            tally.first = float(first)
        tally.last = float(last)
        tally.count += count
        self._file.append(chunk)


def _create(folder: Path, stem: str) -> tuple[Path, RawIOBase]:
    """A file that did not exist, under a name that no model has either."""
    folder.mkdir(parents=True, exist_ok=True)
    numbers = itertools.count(2)
    path = folder / f"{stem}.xdf"
    while True:
        try:
            if not _model_path(path).exists():
                return path, path.open("xb", buffering=0)
        except FileExistsError:
            pass
        path = folder / f"{stem}_{next(numbers)}.xdf"


def _model_path(recording: Path) -> Path:
    return recording.with_suffix(".model.json")


def _save_model(recording: Path, model_json: str) -> Appender | None:
    path = _model_path(recording)
    try:
        appender = Appender(path.open("xb", buffering=0), str(path))
    except OSError as error:
        log.error("The model was NOT SAVED as %s: %s.", path, error.strerror or error)
        return None
    appender.append(model_json.encode())
    return appender


def _headers(
    name: str, channels: Sequence[str], kinds: Sequence[Kind], rate_hz: float, simulated: bool
) -> bytes:
    signals = [
        Channel(label, "", "Misc")
        if kind == "other"
        else Channel(label, "microvolts", kind.upper())
        for label, kind in zip(channels, kinds, strict=True)
    ]
    breaks = [Channel("row"), Channel("duration", "seconds")]
    streams = {
        _EEG: (name, "EEG", "float32", rate_hz, signals),
        _MARKERS: (f"{name}-markers", "Markers", "string", 0.0, [Channel("label")]),
        _DECISIONS: (f"{name}-decisions", xdf.DECISIONS_TYPE, "string", 0.0, [Channel("json")]),
        _BREAKS: (f"{name}-breaks", xdf.BREAKS_TYPE, "double64", 0.0, breaks),
    }
    return b"".join(
        xdf.stream_header(stream, *fields, simulated) for stream, fields in streams.items()
    )
