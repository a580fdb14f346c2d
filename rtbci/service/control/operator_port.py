"""The service's end of watching and steering; `watching.Watcher` is the other."""

import json
import logging
import math
from dataclasses import replace

import numpy as np
import zmq

from rtbci.arrays import Floats
from rtbci.decoding.model.model import Model
from rtbci.decoding.steering import TRIAL_EVENTS
from rtbci.errors import RtbciError
from rtbci.link import sockets
from rtbci.recordings.text import printable
from rtbci.service import watching
from rtbci.service.control.desk import Desk
from rtbci.service.control.device_switch import DeviceSwitch
from rtbci.service.inlet.connector import Connection
from rtbci.service.outputs.announcer import Announcer
from rtbci.service.outputs.publisher import Publisher
from rtbci.service.watching import Status

_PLOTTED_STATES = 250

_log = logging.getLogger(__name__)


class OperatorPort:
    """Answers the operator between decisions."""

    def __init__(
        self,
        model: Model,
        publisher: Publisher,
        announcer: Announcer,
        desk: Desk,
        switch: DeviceSwitch | None = None,
    ) -> None:
        self.latency_s: float | None = None
        self._publisher = publisher
        self._announcer = announcer
        self._steering = announcer.steering
        self._desk = desk
        self._switch = switch
        self._due = -math.inf
        self._control: sockets.Socket = zmq.Context.instance().socket(zmq.REP)
        self._control.set(zmq.LINGER, 0)
        self._control.set(zmq.MAXMSGSIZE, 1024)
        self._blank = Status(
            run=announcer.run,
            control_port=self._control.bind_to_random_port("tcp://127.0.0.1"),
            decoder=model.decoder,
            verdict=model.verdict,
            hand=model.hand,
            budget_per_minute=model.summary.get("budget_per_minute"),
        )

    def attend(self, connection: Connection | None, now: float) -> None:
        if self._control.get(zmq.EVENTS) == zmq.POLLIN:
            self._answer(connection)
        if now >= self._due:
            self._due = now + watching.INTERVAL_S
            if self._publisher.watched:
                self._publisher.send_status(self._status(connection))

    def close(self) -> None:
        self._control.close()

    def _answer(self, connection: Connection | None) -> None:
        request = self._control.recv_multipart()[0].decode(errors="replace")
        try:
            self._obey(request, connection)
        except RtbciError as error:
            self._control.send(f"refused {error}".encode(errors="replace"))
        except (ValueError, OverflowError, RecursionError):
            self._control.send(b"refused")
        else:
            self._due = -math.inf
            self._control.send(b"ok")

    def _obey(self, request: str, connection: Connection | None) -> None:
        kind, run, argument = request.split(" ", 2)
        value = json.loads(argument)
        if run != self._blank.run or kind in TRIAL_EVENTS:
            raise ValueError("no such request")
        if kind == "exclude" and connection is None:
            raise RtbciError("The service has no signal yet. Try again once it is decoding.")
        if kind == "pause":
            self._announcer.pause(value)
            _log.info("%s by the operator.", "Paused" if value else "Resumed")
        elif kind == "device" and self._switch:
            self._switch.on = value is True
        else:
            self._steering.apply(kind, value)
            _log.info("The operator sets %s to %s.", kind.replace("_", " "), printable(argument))

    def _status(self, connection: Connection | None) -> Status:
        standing = self._announcer.standing
        status = replace(
            self._blank,
            budget_per_minute=self._steering.choices.get("budget", self._blank.budget_per_minute),
            reason=standing.reason,
            markers=list(self._desk.markers),
        )
        if connection is None:
            return status
        inlet, decoder = connection.inlet, connection.pipeline.decoder
        status.stream = inlet.stream.name
        status.simulated, status.recording = inlet.simulated, connection.recorder is not None
        status.disk_fault = connection.recorder.fault if connection.recorder else None
        status.left_out, status.warnings = list(decoder.left_out), list(decoder.warnings)
        status.channels = [inlet.channels[column] for column in decoder.picks]
        if standing.reason == "no_signal":
            return status
        status.bad_channels = decoder.bad_channels
        status.latency_ms = None if self.latency_s is None else 1000 * self.latency_s
        if standing.state != "unknown":
            status.recurrence = {side: _thinned(s) for side, s in decoder.recurrence().items()}
        return status


def _thinned(states: Floats) -> list[list[float]]:
    """No more states than a plot has pixels for."""
    stride = max(1, math.ceil(len(states) / _PLOTTED_STATES))
    thinned: list[list[float]] = np.nan_to_num(states[::stride]).round(2).tolist()
    return thinned
