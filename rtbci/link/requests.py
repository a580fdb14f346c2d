"""Requests to a service, as docs/wire-format.md describes them.

They go up the connection that the messages come down, so whoever may listen may ask, and nobody
else. Each names the service's `run` and a time on its clock, so none can be carried out late.
"""

import math
import time
import uuid
from contextlib import suppress
from typing import Any

import msgpack
import zmq

from rtbci.errors import RtbciError
from rtbci.link import sockets, wire
from rtbci.link.keys import KeyPath

TOPIC = b"request "
LATE_S = 0.5
LARGEST_BYTES = 4096
LONGEST_ID = 64
_LONGEST_LABEL = 200
_REPLY_S = 1.5  # longer than a request can wait in the service

Body = dict[str, Any]


def check(request: Body) -> None:
    """Raise an RtbciError unless this is an `ask` or a `mark` that makes sense."""
    if any(isinstance(value, list | dict) for value in request.values()):
        raise RtbciError("A request's values are numbers, text or nil, and not lists or maps.")
    match request:
        case {"request": "ask"}:
            wire.check_ask(request.get("within_s", wire.DEFAULT_WITHIN_S), request.get("hand"))
            if (cue := request.get("cue")) not in (None, "left", "right", "rest"):
                raise RtbciError(f"cue must be 'left', 'right', 'rest' or None, not {cue!r:.20}.")
        case {"request": "mark", "label": str(label)} if (
            label.strip() and label.isprintable() and len(label) <= _LONGEST_LABEL
        ):
            pass
        case {"request": "mark"}:
            raise RtbciError(f"A label is one line of text, of 1 to {_LONGEST_LABEL} characters.")
        case _:
            raise RtbciError("request must be 'ask' or 'mark'.")


def decode(frame: bytes) -> object:
    """What a request's frame holds, or None."""
    with suppress(ValueError, TypeError):
        if frame.startswith(TOPIC):
            return msgpack.unpackb(frame.removeprefix(TOPIC))
    return None


def encode_reply(reply: Body) -> bytes:
    packed: bytes = msgpack.packb(reply)
    return _reply_topic(reply["id"]) + packed


def call(
    request: Body,
    endpoint: str,
    key: KeyPath | None,
    server_key: KeyPath | None,
    service: tuple[str, float] | None = None,
) -> Body:
    """Make a request, and give the reply or raise its error, within 1.5 s. Any thread may.

    `service` is its run and the time on its clock. Without that, the next message tells them.
    """
    check(request)
    called, name = time.monotonic(), uuid.uuid4().hex
    topic = _reply_topic(name)
    # The socket lasts for this one request, so nothing stays queued for a service that returns.
    with sockets.connect(zmq.XSUB, endpoint, key, server_key) as socket:

        def receive(prefix: bytes, failure: str) -> bytes:
            while socket.poll(max(0, math.ceil(1000 * (called + _REPLY_S - time.monotonic())))):
                if (frame := socket.recv()).startswith(prefix):
                    return frame
            raise RtbciError(failure)

        socket.send(b"\x01" + topic)
        if service is None:
            socket.send(b"\x01" + wire.TOPIC)
            absent = f"No service is heard at {endpoint}. Start `rtbci serve`, or check any keys."
            message = wire.decode(receive(wire.TOPIC, absent))
            socket.send(b"\x00" + wire.TOPIC)
            service = message.run, (message.t_mono or 0.0) - (time.monotonic() - called)
        stamped = {**request, "id": name, "run": service[0], "t_mono": service[1]}
        socket.send(TOPIC + msgpack.packb(stamped, default=float))  # NumPy's numbers, too
        silence = (
            f"The service at {endpoint} did not reply. If it is rtbci 0.2 or older, which takes "
            "no requests, upgrade it. Otherwise it is held up or gone: try again."
        )
        reply: Body = msgpack.unpackb(receive(topic, silence).removeprefix(topic))
    if reply["error"]:
        raise RtbciError(reply["error"])
    return reply


def _reply_topic(name: str) -> bytes:
    return f"reply {name} ".encode()
