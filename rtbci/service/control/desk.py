"""Where requests and markers arrive, between decisions: from ZeroMQ, the WebSocket and LSL."""

import logging
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rtbci.decoding.steering import Steering
from rtbci.errors import RtbciError
from rtbci.link import requests, wire
from rtbci.link.requests import LATE_S, Body
from rtbci.recordings.cues.labels import matching
from rtbci.recordings.cues.trials import ABORTED
from rtbci.service.inlet import markers
from rtbci.service.inlet.connector import Connection
from rtbci.service.inlet.markers import MarkerInlet
from rtbci.service.settings import Settings

MOST_A_SECOND = 50
_SHOWN_S = wire.DEFAULT_TTL_MS / 1000  # whoever reads once in each ttl sees every answer
_WARN_S = 1.0

Reply = Callable[[Body], None]
Door = Callable[[], Iterable[tuple[object, Reply]]]  # gives a few requests, and never waits

_log = logging.getLogger(__name__)


def listening_only(door: Door) -> Door:
    """A door through which markers come, and no trial can be opened."""
    return lambda: (
        ({**request, "barred": True} if isinstance(request, dict) else request, reply)
        for request, reply in door()
    )


class Desk:
    """Opens trials and writes markers. `clock` is that of the messages' `t_mono`."""

    def __init__(
        self,
        steering: Steering,
        run: str,
        doors: Sequence[Door],
        settings: Settings,
        clock: Callable[[], float],
    ) -> None:
        self.markers: deque[tuple[float, str]] = deque(maxlen=64)  # the latest, for the operator
        self._steering = steering
        self._run = run
        self._doors = doors
        self._settings = settings
        self._clock = clock
        self._connection: Connection | None = None
        self._signal_now = math.nan
        self._taken_at = deque([-math.inf], MOST_A_SECOND)
        self._waiting: tuple[Body, Reply | None] | None = None
        self._answered, self._ready_at = 0, -math.inf
        self._cue_ends: float | None = None
        self._warned_at = -math.inf

    def attend(
        self, connection: Connection | None, inlets: Sequence[MarkerInlet], now: float
    ) -> None:
        """`now` is on the LSL clock."""
        self._connection = connection
        if connection:
            self._signal_now = connection.pipeline.newest + now - connection.pipeline.taken_at
        self._follow_trial()
        if self._waiting and self._clock() >= self._ready_at:
            waiting, self._waiting = self._waiting, None
            self._serve(*waiting)
        if connection and math.isfinite(self._signal_now):  # earlier markers wait for a sample
            for inlet in inlets:
                self._take_markers(connection, inlet)
        for door in self._doors:
            for request, reply in door():
                if isinstance(request, dict) and "request" in request:
                    self._serve(request, reply)

    def _take_markers(self, connection: Connection, inlet: MarkerInlet) -> None:
        for stamp, label in inlet.pull():
            t_lsl = markers.place(stamp, self._signal_now, connection.inlet.clock_shift_s)
            self._mark(label, t_lsl, inlet.stream.name)
            if any(matching([label], text) for text in self._settings.ask_on):
                age_s = max(0.0, self._signal_now - t_lsl) / (connection.inlet.speed or 1.0)
                ask = {"request": "ask", "within_s": self._settings.ask_within}
                self._serve({**ask, "run": self._run, "t_mono": self._clock() - age_s}, None)

    def _serve(self, request: Body, reply: Reply | None) -> None:
        trial = error = None
        try:
            age_s = self._admit(request)
            if request["request"] == "mark":
                self._mark(request["label"], self._signal_now - age_s)
            elif request.get("barred"):
                raise RtbciError("The operator page is opening the trials. Wait for its run's end.")
            elif self._waiting:
                raise RtbciError("Another trial is about to open. Wait for its answer.")
            elif self._clock() < self._ready_at:
                self._waiting = {**request, "t_mono": self._ready_at}, reply
                return
            else:
                trial = self._ask(request)
        except RtbciError as refusal:
            error = str(refusal)
        name = request.get("id")
        if reply and isinstance(name, str) and name.isascii() and len(name) <= requests.LONGEST_ID:
            reply({"id": name, "run": self._run, "trial": trial, "error": error})
        elif error and self._clock() - self._warned_at > _WARN_S:
            self._warned_at = self._clock()
            _log.warning("Refused a request. %s", error)

    def _admit(self, request: Body) -> float:
        """The age of a request that is sound, fresh and within the rate."""
        requests.check(request)
        now, made = self._clock(), request.get("t_mono")
        if "run" not in request or not isinstance(made, float | int) or not 0 < made < now + LATE_S:
            raise RtbciError("A request needs the `run` and `t_mono` of the newest message.")
        if request["run"] != self._run:
            raise RtbciError("The service has restarted since that request was made. Try again.")
        if now - made > LATE_S:
            raise RtbciError(f"The request was over {LATE_S} s old, too late to act on. Try again.")
        if len(self._taken_at) == MOST_A_SECOND and now - self._taken_at[0] < 1:
            raise RtbciError(f"The service takes {MOST_A_SECOND} requests a second. Send fewer.")
        self._taken_at.append(now)
        return max(0.0, now - made)

    def _ask(self, request: Body) -> int:
        within_s, cue = request.get("within_s", wire.DEFAULT_WITHIN_S), request.get("cue")
        trial: dict[str, Any] = {"within_s": within_s, "hand": request.get("hand"), "cue": cue}
        self._steering.apply("ask", trial)
        if self._connection and math.isfinite(newest := self._connection.pipeline.newest):
            self._end_cue(newest)
            if cue and self._steering.answer == "open":
                opens = newest + 1 / self._connection.pipeline.rate_hz
                self._mark(cue, opens)
                self._cue_ends = None if cue == "rest" else opens + within_s
        self._follow_trial()
        return self._steering.trial

    def _follow_trial(self) -> None:
        """Give an answer time to be seen, and end the trial's cue as any protocol would."""
        trial, answer = self._steering.trial, self._steering.answer
        newest = self._connection.pipeline.newest if self._connection else math.nan
        if trial > self._answered and answer != "open":
            self._answered, self._ready_at = trial, self._clock() + _SHOWN_S
            if answer == "unknown" and self._cue_ends is not None:
                end = min(self._signal_now, self._cue_ends)
                self._mark(ABORTED, end)
                self._end_cue(end)
        if self._cue_ends is not None and newest >= self._cue_ends:
            self._end_cue(self._cue_ends)

    def _end_cue(self, t_lsl: float) -> None:
        if self._cue_ends is not None:
            self._cue_ends = None
            self._mark("rest", t_lsl)

    def _mark(self, label: str, t_lsl: float, origin: str | None = None) -> None:
        if self._connection and math.isfinite(t_lsl):
            self.markers.append((t_lsl, label))
            if self._connection.recorder:
                self._connection.recorder.marker(label, t_lsl, origin)
