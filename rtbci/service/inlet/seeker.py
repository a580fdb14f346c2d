"""Staying connected to one amplifier, at the start and after every loss. The page does so too."""

import logging
import math
import threading
from collections.abc import Sequence

from rtbci import lsl
from rtbci.errors import RtbciError
from rtbci.service.inlet.choice import Choice
from rtbci.service.inlet.inlet import Inlet
from rtbci.service.inlet.streams import Search, Stream, StreamLost
from rtbci.service.settings import Settings

_log = logging.getLogger(__name__)


class Seeker:
    """A thread that keeps `inlet` up to date, until an `error`. Others only read."""

    def __init__(self, settings: Settings) -> None:
        self.inlet: Inlet | None = None
        self.error: Exception | None = None
        self.choice = Choice(settings.stream, is_unique=settings.stand_by)
        self._settings = settings
        self._clock = lsl.load().local_clock
        self._said: set[str] = set()
        self._begun = self._stopping = False
        self._missed = True
        self._thread = threading.Thread(target=self._run, name="source", daemon=True)
        self._thread.start()

    def begin(self) -> None:
        """Allow connecting. Until now the thread has only searched."""
        self._begun = True

    def missed(self, missed: bool) -> None:
        """Say whether the signal has stopped, so that a replacement is worth looking for."""
        self._missed = missed

    def close(self) -> None:
        self._stopping = True
        self._thread.join(2.0)
        self.inlet = None  # pylsl closes what is dropped

    def _run(self) -> None:
        try:
            search = Search()
            while not self._stopping:
                streams = search.look()
                heard_at = self.inlet.heard_at if self.inlet else -math.inf
                self.choice.see(streams, self._clock(), heard_at)
                if self._begun and not self._stopping:
                    self._seek(streams)
        except Exception as error:
            self.error = error

    def _seek(self, streams: Sequence[Stream]) -> None:
        try:
            if stream := self.choice.next(self._missed, bool(self.inlet and self.inlet.lost)):
                given = self._settings
                inlet = Inlet(stream, given.channels, given.unit, given.rate, given.max_delay)
                self._open(inlet, streams)
                self.choice.keep(stream, self._clock())
                self._said.clear()
                self.inlet = inlet
        except RtbciError as error:
            if self.inlet is None and not isinstance(error, StreamLost):
                raise
            self._say(str(error))

    def _open(self, inlet: Inlet, streams: Sequence[Stream]) -> None:
        inlet.open()

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            _log.warning("%s", text)
