"""Receive decisions safely. Needs only pyzmq and msgpack.

with Subscriber() as decisions:
    for message in decisions:  # or: async for
        print(message.state)
"""

import logging
import math
import threading
import time
from dataclasses import replace
from typing import Self

import zmq

from rtbci.errors import RtbciError
from rtbci.link import requests, sockets, wire
from rtbci.link.age import Ages
from rtbci.link.keys import KeyPath
from rtbci.link.wire import Message

__all__ = ["Message", "Subscriber"]

_log = logging.getLogger(__name__)
_NOTHING_YET = Message(run="", seq=-1, command=0, reason="no_signal")
_LATE_MESSAGES = 40  # in a row: more than it takes to learn another machine's clock
_LATE_TRIAL_S = 3.0  # likewise


class Subscriber:
    """The service's newest decision, and `unknown` whenever there is no fresh one.

    Messages that were not read in time are skipped, so use `command` to act once on each entry
    into `left` or `right`. The service may start, stop and restart at any time; a restart shows as
    a new `run`. An `unknown` made here has `t_unix` None, and repeats the last `run`, `seq` and
    `command`, and the last trial, `unknown` if it was open. Use a subscriber from one thread;
    only `ask` and `mark` may be called from others.

    For a service with CURVE keys, `key` is the path of this client's `.key_secret` file and
    `server_key` that of the service's `.key` file.
    """

    def __init__(
        self,
        endpoint: str = wire.DEFAULT_ENDPOINT,
        *,
        key: KeyPath | None = None,
        server_key: KeyPath | None = None,
    ) -> None:
        self._address = endpoint, key, server_key
        self._socket = sockets.subscribe(endpoint, wire.TOPIC, key, server_key)
        self._descriptor = self._socket.fileno()
        self._ages = Ages(sockets.is_local(endpoint))
        self._warned: set[str] = set()
        self._late_count = 0
        self._current = _NOTHING_YET
        self._looked = time.monotonic()
        self._expires = self._looked + self._current.ttl_ms / 1000

    def latest(self) -> Message:
        """What holds at this moment. Never waits: call it once a frame."""
        self._update()
        return self._current

    def receive(self) -> Message:
        """Wait for the next message, or for the last one to expire. Returns within one ttl."""
        while not self._update():
            self._wait()
        return self._current

    async def receive_async(self) -> Message:
        """`receive`, for asyncio."""
        import asyncio

        # Only the waiting is in a thread, so the age is checked when the caller gets the message.
        while not self._update():
            await asyncio.to_thread(self._wait)
        return self._current

    def ask(
        self, within_s: float = 4.0, hand: str | None = None, cue: str | None = None
    ) -> Message:
        """Open a trial: which hand is moving or, with `hand`, is that hand trying? Returns the
        message that closes it, whose `answer` is `left`, `right`, `none` or `unknown`.

        `cue` is what the person was told: `left`, `right` or `rest`. It is only recorded.

        Raises:
            RtbciError: The service refused, as it does during another trial, or did not reply.
        """
        with self._twin() as twin:
            trial = _Trial(self._call("ask", within_s=within_s, hand=hand, cue=cue))
            while (closing := trial.closed_by(twin.receive())) is None:
                pass
        return closing

    async def ask_async(
        self, within_s: float = 4.0, hand: str | None = None, cue: str | None = None
    ) -> Message:
        """`ask`, for asyncio. Cancelling it leaves the trial to run its course."""
        import asyncio

        with self._twin() as twin:
            trial = _Trial(
                await asyncio.to_thread(self._call, "ask", within_s=within_s, hand=hand, cue=cue)
            )
            while (closing := trial.closed_by(await twin.receive_async())) is None:
                pass
        return closing

    def mark(self, label: str) -> None:
        """Put a marker at this moment into the service's recording, if it is making one.

        Waits for the service to agree, which takes a step or two. Raises as `ask` does.
        """
        self._call("mark", label=label)

    def close(self) -> None:
        self._socket.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Message:
        return self.receive()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Message:
        return await self.receive_async()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        self.close()

    def _twin(self) -> "Subscriber":
        """A second subscription, so that waiting for an answer takes no message from this one."""
        endpoint, key, server_key = self._address
        twin = Subscriber(endpoint, key=key, server_key=server_key)
        twin._ages = self._ages
        return twin

    def _call(self, request: str, **values: object) -> requests.Body:
        message, left_s = self._current, self._expires - time.monotonic()
        service = None
        if message.t_mono is not None and left_s > 0:
            service = message.run, message.t_mono + message.ttl_ms / 1000 - left_s
        return requests.call({"request": request, **values}, *self._address, service)

    def _wait(self) -> None:
        """Sleep until the socket stirs or the message expires, without touching the socket."""
        remaining_ms = math.ceil(1000 * (self._expires - time.monotonic()))
        zmq.zmq_poll([(self._descriptor, zmq.POLLIN)], max(0, remaining_ms))

    def _update(self) -> bool:
        """Bring the current message up to date, and say whether there is news."""
        message = self._take()
        now = time.monotonic()
        away_s, self._looked = now - self._looked, now
        if message is not None:
            self._current = message
            age_s = self._ages.measure(message, time.time(), now, away_s)
            self._expires = now + message.ttl_ms / 1000 - age_s
            self._late_count = 0 if now < self._expires + away_s else self._late_count + 1
            if self._late_count == _LATE_MESSAGES:
                self._warn("Decisions arrive too late to act on. Check the network and any relay.")
        if now < self._expires:
            return message is not None
        is_stopped = self._current.reason == "stopped"
        self._current = wire.unknown_after(self._current, "stopped" if is_stopped else "no_signal")
        self._expires = now + self._current.ttl_ms / 1000
        return True

    def _take(self) -> Message | None:
        frame = sockets.take(self._socket)
        try:
            return None if frame is None else wire.decode(frame)
        except RtbciError as error:  # a controller must go on getting `unknown`, not crash
            self._warn(str(error))
            return None

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            # A blocked console must not hold up the controller that called us.
            threading.Thread(target=_log.warning, args=["%s", text]).start()


class _Trial:
    """Finds a trial's end among a subscriber's messages. One late message does not end it."""

    def __init__(self, reply: requests.Body) -> None:
        self._run, self._trial = reply["run"], reply["trial"]
        self._heard_at = time.monotonic()
        self._expired_seq: int | None = None

    def closed_by(self, message: Message) -> Message | None:
        if message.t_unix is None:  # made here: twice in a row is silence, and not lateness
            is_silent, self._expired_seq = message.seq == self._expired_seq, message.seq
            if not is_silent and time.monotonic() - self._heard_at < _LATE_TRIAL_S:
                return None
        elif message.run == self._run and message.trial <= self._trial:
            self._heard_at = time.monotonic()
            return message if message.trial == self._trial and message.answer != "open" else None
        return replace(
            _NOTHING_YET,
            run=self._run,
            seq=message.seq,
            command=message.command,
            trial=self._trial,
            answer="unknown",
        )
