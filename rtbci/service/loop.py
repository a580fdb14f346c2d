"""The loop: pull, decode, publish, and only then everything else."""

import logging
import math
import os
import time
from collections.abc import Callable
from functools import partial

from rtbci.link.wire import Message
from rtbci.service.control.desk import Desk
from rtbci.service.control.operator_port import OperatorPort
from rtbci.service.inlet.connector import Connection, Connector
from rtbci.service.inlet.inlet import Inlet
from rtbci.service.inlet.streams import StreamLost
from rtbci.service.inlet.timing import Chunk, Timing
from rtbci.service.outputs.announcer import Announcer
from rtbci.service.pipeline import STALE_S, Pipeline

_MISSED_S = 1.0
_REMIND_S = 30.0

# ZeroMQ's own thread does the sending, and would often wait for the core that we are on.
_give_way: Callable[[], None] = getattr(os, "sched_yield", partial(time.sleep, 0))

_log = logging.getLogger(__name__)


class Loop:
    """Waits only for samples, and never past the next heartbeat."""

    def __init__(
        self,
        source: Connector,
        announcer: Announcer,
        desk: Desk,
        operator: OperatorPort,
        clock: Callable[[], float],
    ) -> None:
        self._source = source
        self._announcer = announcer
        self._steering = announcer.steering
        self._desk = desk
        self._operator = operator
        self._clock = clock
        self._connection: Connection | None = None
        self._inlet: Inlet | None = None  # None once lost
        self._sent: list[Message] = []
        self._turned_at = self._heard_at = self._clock()
        self._held_up_at = self._doubted_at = -math.inf
        self._silent = False
        announcer.outputs.append(self._sent.append)

    def turn(self) -> None:
        if self._source.error:
            raise self._source.error
        if (connection := self._source.connection) and connection is not self._connection:
            self._adopt(connection)
        chunks = self._pull()
        now = self._clock()
        if now - self._turned_at > STALE_S:
            self._held_up_at = now
        self._turned_at = now
        if connection:
            for chunk in chunks:
                self._decode(connection, chunk, now)
        self._announcer.tick()
        if connection:
            self._watch_signal(connection, now)
        self._desk.attend(connection, self._source.marker_inlets, now)
        self._operator.attend(connection, now)
        self._record_messages()

    def stop(self) -> None:
        self._announcer.stop()
        self._record_messages()

    def _adopt(self, connection: Connection) -> None:
        self._connection, self._inlet = connection, connection.inlet
        self._heard_at, self._silent = self._clock(), False
        connection.pipeline.restart(connection.inlet.speed)
        if (decoder := connection.pipeline.decoder) is not self._steering.decoder:
            self._steering.use(decoder, connection.recorder.event if connection.recorder else None)
        _log.info("Decoding %s.", connection.inlet.stream)

    def _pull(self) -> list[Chunk]:
        wait_s = self._announcer.wait_s()
        if self._connection is None or self._inlet is None:
            time.sleep(wait_s)
            return []
        try:
            return self._inlet.pull(wait_s, self._connection.pipeline.wanted)
        except StreamLost as error:
            _log.warning("%s Decoding will resume when it returns.", error)
            self._announcer.heard(-math.inf)
            self._inlet, self._silent = None, True
            return []

    def _decode(self, connection: Connection, chunk: Chunk, now: float) -> None:
        inlet, pipeline, recorder = connection
        chunk = pipeline.join(chunk)
        fresh = pipeline.decide(chunk)
        if pipeline.dropped:
            # An answer may be among them. The event is recorded before this chunk, as it acts.
            self._steering.interrupt()
        for decision, t_lsl in fresh:
            self._announcer.decide(decision, t_lsl)
            self._operator.latency_s = self._clock() - min(now, chunk.due_at)
            _give_way()
        self._announcer.heard(pipeline.heard_at)

        if recorder:
            if chunk.gap_s is not None:
                recorder.gap(chunk.gap_s)
            recorder.samples(chunk.samples, chunk.timestamps)
        pipeline.between_steps()
        self._explain_unknown(pipeline, inlet.timing, now)
        self._heard_at, self._silent = now, False

    def _explain_unknown(self, pipeline: Pipeline, timing: Timing, now: float) -> None:
        """Log why samples come in and yet no decisions go out, where the cause is their timing."""
        if now - self._doubted_at < _REMIND_S:
            return
        if doubt := timing.doubt:
            self._doubted_at = now
            _log.warning("%s", doubt)
        elif not timing.rate_fits:
            return  # it is too early to say whether the rate is wrong
        elif pipeline.is_losing_samples:
            self._doubted_at = now
            _log.warning("Too many samples are being lost. Check the radio link or the network.")
        elif pipeline.dropped and now - self._held_up_at < _MISSED_S:
            _log.warning("The service was held up. It is catching up, and dropping old decisions.")
        elif pipeline.dropped:
            _log.warning(
                "Samples arrive late or in bursts, and decisions from old ones are dropped. If "
                "this repeats, have the source send chunks of 0.1 s or less, and check the network."
            )

    def _watch_signal(self, connection: Connection, now: float) -> None:
        """liblsl says nothing about a source that stays connected and stops sending."""
        silent_s = now - max(self._heard_at, self._held_up_at)
        self._source.missed(self._inlet is None or silent_s > _MISSED_S)
        if silent_s > _MISSED_S and not self._silent:
            self._silent = True
            _log.warning("No samples from %r.", connection.inlet.stream.name)

    def _record_messages(self) -> None:
        if self._connection and self._connection.recorder:
            for message in self._sent:
                self._connection.recorder.decision(message)
        self._sent.clear()
