"""Finding the source and its markers, at the start and after every loss, away from the loop."""

import itertools
import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from rtbci.decoding.model.model import Model
from rtbci.errors import RtbciError
from rtbci.recordings.writing.recorder import SessionRecorder
from rtbci.service.inlet import markers
from rtbci.service.inlet.choice import fitting
from rtbci.service.inlet.inlet import Inlet
from rtbci.service.inlet.markers import MarkerInlet
from rtbci.service.inlet.seeker import Seeker
from rtbci.service.inlet.streams import Stream, StreamLost, search_advice
from rtbci.service.pipeline import Pipeline
from rtbci.service.settings import Settings

_ADVICE_AFTER_S = 3.0

_log = logging.getLogger(__name__)


class Connection(NamedTuple):
    inlet: Inlet
    pipeline: Pipeline
    recorder: SessionRecorder | None


class Connector(Seeker):
    """Also keeps `connection` and `marker_inlets` up to date. The loop only reads."""

    def __init__(self, settings: Settings) -> None:
        self.connection: Connection | None = None
        self.marker_inlets: tuple[MarkerInlet, ...] = ()
        self._prepared: Connection | None = None
        self._recorders = ExitStack()
        self._left_out: set[str] = set()
        super().__init__(settings)

    def begin_with(self, model: Model) -> None:
        """Begin, and give what is found to a decoder of this model."""
        self._model, self._advise_at = model, time.monotonic() + _ADVICE_AFTER_S
        self.begin()

    def close(self) -> None:
        super().close()
        self._recorders.close()

    def _seek(self, streams: Sequence[Stream]) -> None:
        before = self.inlet
        super()._seek(streams)
        is_absent = self.inlet is before and self._missed and self.choice.stream not in streams
        if is_absent and time.monotonic() > self._advise_at:
            self._advise(streams)
        if self.connection:
            self._seek_markers(streams, self.connection.inlet.stream)

    def _open(self, inlet: Inlet, streams: Sequence[Stream]) -> None:
        connection = self._prepare(inlet)
        self._seek_markers(streams, inlet.stream)  # first: a waiting source starts on `open`
        inlet.open()
        self.connection = connection

    def _prepare(self, inlet: Inlet) -> Connection:
        """Carry on with the decoder and the recording, unless the channels or the rate changed."""
        layout = inlet.channels, inlet.rate_hz
        if (last := self._prepared) and layout == (last.inlet.channels, last.inlet.rate_hz):
            self._prepared = last._replace(inlet=inlet)
        else:
            exclude = self._settings.exclude
            self._model.lacking(inlet.channels, exclude, f"The stream {inlet.stream.name!r}")
            pipeline = Pipeline(self._model, *layout, self._clock, exclude)
            self._prepared = Connection(inlet, pipeline, self._record(inlet))
        return self._prepared

    def _record(self, inlet: Inlet) -> SessionRecorder | None:
        if self._settings.record is None:
            return None
        signal = inlet.stream.name, inlet.channels, inlet.kinds, inlet.rate_hz
        _, stem, protocol = self._settings.cued_run or (None, None, None)
        try:
            recorder = SessionRecorder(
                self._settings.record,
                *signal,
                self._model.to_json(),
                inlet.simulated,
                stem,
                protocol,
            )
        except RtbciError as error:
            _log.error("NOT RECORDING, though decisions go on. %s", error)
            return None
        recorder.event("exclude", list(self._settings.exclude))
        self._recorders.callback(recorder.close)
        _log.info("Recording to %s.", recorder.path)
        return recorder

    def _advise(self, streams: Sequence[Stream]) -> None:
        name = self.connection.inlet.stream.name if self.connection else self._settings.stream
        if not self.connection and fitting(streams, name):
            return
        text = "Waiting for an EEG stream." if name is None else f"Waiting for {name!r}."
        if others := [str(s) for s in streams if s.is_signal and s.name != name]:
            text += f" To decode one of {', '.join(others)}, restart with --stream NAME."
        self._say(text if self.connection else f"{text} {search_advice()}")

    def _seek_markers(self, streams: Sequence[Stream], signal: Stream) -> None:
        wanted = self._marker_streams(streams, signal)
        inlets = {
            inlet.stream: inlet
            for inlet in self.marker_inlets
            # A closed stream stays in the list for a moment. A remote one may only be cut off.
            if not inlet.lost or (inlet.stream.is_local and inlet.stream in streams)
        }
        for stream, channel in wanted.items():
            if stream not in inlets:
                try:
                    inlets[stream] = MarkerInlet(stream, channel)
                    _log.info("Taking markers from %r.", stream.name)
                except StreamLost as error:
                    self._say(str(error))
        self.marker_inlets = tuple(inlets.values())
        if self._settings.record and not self._settings.cued_run:
            self._name_left_out([s for s in streams if s not in wanted and s.name != signal.name])

    def _marker_streams(self, streams: Sequence[Stream], signal: Stream) -> dict[Stream, str]:
        """Those to take markers from, each with the channel that the user named, if any."""
        if self._settings.cued_run:  # its cues come with its trials, and would be there twice
            return {}
        if not self._settings.markers:
            are_needed = self._settings.record or self._settings.ask_on
            others = markers.unattached(streams) if are_needed else []
            return dict.fromkeys(markers.companions(streams, signal.name) + others, "")
        wanted, absent = {}, set(self._settings.markers)
        for asked, stream in itertools.product(self._settings.markers, streams):
            if (channel := markers.asked_channel(stream, asked)) is not None:
                wanted[stream] = channel
                absent.discard(asked)
        if absent:
            self._say(f"Waiting for markers from {', '.join(map(repr, sorted(absent)))}.")
        return wanted

    def _name_left_out(self, streams: Sequence[Stream]) -> None:
        for stream in streams:
            if stream.name not in (*self._left_out, self._settings.lsl_outlet):
                self._left_out.add(stream.name)
                fix = "" if stream.is_eeg else " If it holds cues, name it with --markers."
                _log.info("Not recording the stream %s of type %r.%s", stream, stream.type, fix)
