"""Watching and steering a running service. Internal: both ends come from one rtbci version.

While someone subscribes to `TOPIC`, the service's socket also carries a `Status`. Requests go from
a REQ socket to its `control_port`, which is on loopback wherever the decisions are published:
an event of `rtbci.decoding.steering`, as in `pause RUN true` or `exclude RUN ["C5"]`, or
`device RUN true`, which lets out the answers of the page's run of cues. Naming the run keeps a
request from any service but the one that the sender is watching. The answer is `ok`, or `refused`
and perhaps a reason. Trials and markers go the way that a game's do.
"""

import json
from dataclasses import dataclass, field
from time import monotonic
from typing import Self

import msgpack
import zmq

from rtbci.errors import RtbciError
from rtbci.link import requests, sockets
from rtbci.link.keys import KeyPath

TOPIC = b"monitor "
INTERVAL_S = 0.25
_EXPIRY_S = 1.0


@dataclass(kw_only=True)
class Status:
    """What an operator needs beside the decisions."""

    run: str
    control_port: int
    decoder: str
    verdict: str
    hand: str | None = None
    budget_per_minute: float | None = None
    reason: str | None = "no_signal"  # why there is no decision, a pause aside
    recording: bool = False
    disk_fault: str | None = None  # why the recording is not reaching the disk
    stream: str | None = None
    simulated: bool = False
    channels: list[str] = field(default_factory=list)
    bad_channels: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)  # the electrodes that it decodes without
    warnings: list[str] = field(default_factory=list)
    latency_ms: float | None = None  # from taking samples off LSL to sending, plus any backlog
    markers: list[tuple[float, str]] = field(default_factory=list)
    recurrence: dict[str, list[list[float]]] = field(default_factory=dict)  # states, in eps


def encode(status: Status) -> bytes:
    packed: bytes = msgpack.packb(vars(status))
    return TOPIC + packed


def decode(frame: bytes) -> Status:
    try:
        return Status(**msgpack.unpackb(frame.removeprefix(TOPIC)))
    except (ValueError, TypeError) as error:
        raise RtbciError("The service runs another version of rtbci. Use the same one.") from error


class Watcher:
    """The operator's end. Takes the same arguments as `rtbci.client.Subscriber`."""

    def __init__(
        self, endpoint: str, *, key: KeyPath | None = None, server_key: KeyPath | None = None
    ) -> None:
        self._address = endpoint, key, server_key
        self._socket = sockets.subscribe(endpoint, TOPIC, key, server_key)
        self._status: Status | None = None
        self._received = 0.0

    def latest(self) -> Status | None:
        """The newest status, or None after a second without one. Never waits."""
        if (frame := sockets.take(self._socket)) is not None:
            self._status, self._received = decode(frame), monotonic()
        return self._status if monotonic() - self._received < _EXPIRY_S else None

    def steer(self, kind: str, value: object) -> None:
        """Give an event to the service last seen by `latest`, and wait up to 1 s for it to agree.

        Uses a socket of its own, so it may run in another thread.
        """
        answer = ""
        if (status := self._status) is not None:
            control: sockets.Socket = zmq.Context.instance().socket(zmq.REQ)
            with control:
                control.linger = 0
                control.connect(f"tcp://127.0.0.1:{status.control_port}")
                control.send_string(f"{kind} {status.run} {json.dumps(value)}")
                answer = control.recv_string() if control.poll(1000) else ""
        if answer != "ok":
            silence = "The service did not answer. It must be running, and on this machine."
            raise RtbciError(answer.partition(" ")[2] or silence)

    def ask(self, within_s: float, hand: str | None = None, cue: str | None = None) -> int:
        """Open a trial, and give its number without waiting for the answer."""
        request = {"request": "ask", "within_s": within_s, "hand": hand, "cue": cue}
        return int(requests.call(request, *self._address)["trial"])

    def mark(self, label: str) -> None:
        requests.call({"request": "mark", "label": label}, *self._address)

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
