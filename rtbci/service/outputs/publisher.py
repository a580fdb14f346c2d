"""The ZeroMQ socket that decisions leave by, private unless it has keys or is told otherwise."""

import errno
import logging
import os
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import zmq

from rtbci.errors import RtbciError
from rtbci.link import keys, requests, sockets, wire
from rtbci.service import watching
from rtbci.service.outputs import admission

_LINGER_MS = 200
_PROBE_MS = 500
_QUEUE_MESSAGES = 500
_QUEUE_REQUESTS = 4  # of each client; the rest of a flood waits on its own side
_MOST_AT_ONCE = 64
_DRAIN_S = 0.02
_WATCHING = watching.TOPIC.strip()

_log = logging.getLogger(__name__)


class Publisher:
    """Never waits: a subscriber that falls behind loses messages, and nobody else notices."""

    def __init__(
        self,
        endpoint: str,
        key: Path | None = None,
        allow: Sequence[Path] = (),
        insecure: bool = False,
    ) -> None:
        endpoint = endpoint.replace("tcp://localhost:", "tcp://127.0.0.1:")
        sockets.check_endpoint(endpoint)
        _check_security(endpoint, key, allow, insecure)
        pair = keys.read_pair(key) if key else None
        allowed = admission.read_allowed(allow)
        self.watched = False  # whether anyone has asked for the monitor topic by name
        self._context = zmq.Context()
        # An XPUB is a PUB that also tells who subscribes to what, and what else they send.
        self._socket: sockets.Socket = self._context.socket(zmq.XPUB)
        self._socket.linger = _LINGER_MS
        self._socket.sndhwm = _QUEUE_MESSAGES
        self._socket.rcvhwm = _QUEUE_REQUESTS
        self._socket.maxmsgsize = requests.LARGEST_BYTES
        self._socket.ipv6 = "[" in endpoint
        if pair:
            admission.admit_only(allowed, self._context)
            self._socket.curve_publickey, self._socket.curve_secretkey = pair
            self._socket.curve_server = True
        try:
            _check_ipc(endpoint, self._context)
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise RtbciError(
                f"Cannot publish on {endpoint}: {zmq.strerror(error.errno or 0)}. "
                + (
                    "Stop the service that is using it, or choose another endpoint with --publish."
                    if error.errno == zmq.EADDRINUSE
                    else f"Give a local address and a port, like {wire.DEFAULT_ENDPOINT}."
                )
            ) from error
        self.endpoint = self._socket.get_string(zmq.LAST_ENDPOINT)

    def send(self, message: wire.Message) -> None:
        self._socket.send(wire.encode(message))

    def send_status(self, status: watching.Status) -> None:
        self._socket.send(watching.encode(status))

    def take_requests(self) -> Iterator[tuple[object, Callable[[requests.Body], None]]]:
        """A few of those that have arrived, each with the way to reply. Also keeps `watched`."""
        if self._socket.get(zmq.EVENTS) == zmq.POLLOUT:
            return
        # An XPUB queues without limit whatever it has begun to read, so a flood must be drained.
        frames: dict[bytes, None] = {}
        until = time.monotonic() + _DRAIN_S
        while time.monotonic() < until and (frame := sockets.take(self._socket)) is not None:
            if frame[1:].strip() == _WATCHING:
                self.watched = frame[0] == 1
            elif len(frames) < _MOST_AT_ONCE:
                frames[frame] = None
        for frame in frames:
            yield requests.decode(frame), self._reply

    def _reply(self, reply: requests.Body) -> None:
        self._socket.send(requests.encode_reply(reply))

    def close(self) -> None:
        self._socket.close()
        self._context.term()


def _check_security(endpoint: str, key: Path | None, allow: Sequence[Path], insecure: bool) -> None:
    if bool(key) != bool(allow):
        raise RtbciError(
            "Give both --key, the service's secret key, and --allow, its clients' public keys."
        )
    if key and insecure:
        raise RtbciError("--key and --insecure contradict each other. Leave one out.")
    if not key and not sockets.is_local(endpoint):
        if not insecure:
            raise RtbciError(
                f"Anyone on the network could read {endpoint}. Make keys with `rtbci keys` and "
                "pass --key and --allow, or accept that with --insecure."
            )
        _log.warning("Publishing without keys: anyone who can reach %s can read it.", endpoint)


def _check_ipc(endpoint: str, context: zmq.Context[sockets.Socket]) -> None:
    """ZeroMQ deletes whatever is at an ipc:// path, even a socket in use or somebody's file."""
    path = endpoint.removeprefix("ipc://")
    if path == endpoint or not os.path.lexists(path):
        return
    if Path(path).is_file() and Path(path).stat().st_size:
        raise zmq.ZMQError(errno.EEXIST)
    with context.socket(zmq.STREAM) as probe:  # receives an empty message once it has connected
        probe.linger = 0
        probe.connect(endpoint)
        if probe.poll(_PROBE_MS):
            raise zmq.ZMQError(zmq.EADDRINUSE)
