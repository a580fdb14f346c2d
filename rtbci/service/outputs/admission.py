"""Letting in only the clients whose CURVE keys are listed."""

import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import zmq
from zmq.utils import z85

from rtbci.errors import RtbciError
from rtbci.link import keys, sockets

_log = logging.getLogger(__name__)


def read_allowed(paths: Sequence[Path]) -> set[bytes]:
    """The public keys in key files, and in folders of them."""
    allowed: set[bytes] = set()
    for path in paths:
        files = sorted(path.glob("*.key")) if path.is_dir() else [path]
        if not files:
            raise RtbciError(f"{path} holds no .key files. Copy the clients' public keys there.")
        allowed.update(map(keys.read_public, files))
    return allowed


def admit_only(allowed: set[bytes], context: zmq.Context[sockets.Socket]) -> None:
    """Answer the context's authentication requests (ZeroMQ RFC 27) until it is terminated.

    pyzmq's own authenticators need a kind of asyncio loop that is not the default on Windows.
    """
    socket = context.socket(zmq.REP)
    socket.linger = 0
    socket.bind("inproc://zeromq.zap.01")
    threading.Thread(target=_answer, args=[socket, allowed], name="keys", daemon=True).start()


def _answer(socket: sockets.Socket, allowed: set[bytes]) -> None:
    with socket, suppress(zmq.ContextTerminated):
        while True:
            version, request, _, _, _, mechanism, *credentials = socket.recv_multipart()
            key = z85.encode(credentials[0]) if mechanism == b"CURVE" else b"none"
            status = b"200" if key in allowed else b"400"
            socket.send_multipart([version, request, status, b"", b"", b""])
            if key not in allowed:
                _log.warning(
                    "Refused a client with the key %s. To admit it, use --allow.", key.decode()
                )
