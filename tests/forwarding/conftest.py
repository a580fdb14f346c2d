import socket
import time

import pytest
import zmq

from rtbci.link import wire
from tests.processes import Child


class Service:
    """Publishes only what a test tells it to, so it is silent in between, and its messages last."""

    def __init__(self, context):
        self._socket = context.socket(zmq.XPUB)
        self._subscribed = None
        self.endpoint = f"tcp://127.0.0.1:{self._socket.bind_to_random_port('tcp://127.0.0.1')}"

    def forward(self, *arguments, **popen):
        return Child("forward", *arguments, "--from", self.endpoint, **popen)

    def say(self, state, ttl_ms=60_000, command=0, **values):
        if not self._subscribed:
            assert self._socket.poll(30_000), "nobody subscribed"
            self._subscribed = self._socket.recv()
        message = wire.Message(
            state=state,
            run="a",
            seq=0,
            command=command,
            ttl_ms=ttl_ms,
            t_unix=time.time(),
            **values,
        )
        self._socket.send(wire.encode(message))
        return message


@pytest.fixture
def service():
    context = zmq.Context()
    yield Service(context)
    context.destroy(linger=0)


@pytest.fixture
def receiver():
    with socket.socket(type=socket.SOCK_DGRAM) as bound:
        bound.bind(("127.0.0.1", 0))
        bound.settimeout(30)
        yield bound


@pytest.fixture
def address(receiver):
    return f"127.0.0.1:{receiver.getsockname()[1]}"
