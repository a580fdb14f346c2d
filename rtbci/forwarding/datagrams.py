"""The decisions over UDP, as JSON or as Open Sound Control (OSC)."""

import json
import logging
import math
import re
import socket
import time
from contextlib import suppress

from rtbci.client import Message
from rtbci.errors import RtbciError
from rtbci.forwarding.extras import require
from rtbci.link import sockets

_QUIET_S = 10.0  # without a failure, after which the next one is news

_log = logging.getLogger(__name__)


class _Link:
    """A socket that never waits. It is connected, in order to hear that nothing listens."""

    def __init__(self, address: str, insecure: bool = False) -> None:
        match = re.fullmatch(r"(\[[^\s/]+\]|[^\s/:]+):([0-9]{1,5})", address)
        if not match or not 0 < int(match[2]) <= 65535:
            raise RtbciError(
                f"{address!r} is not HOST:PORT with a port from 1 to 65535. "
                "Write it like 127.0.0.1:9000."
            )
        if not sockets.is_local(f"tcp://{address}"):
            if not insecure:
                raise RtbciError(
                    f"Anyone on the network could read what is sent to {address}. Accept that "
                    "with --insecure, or use 127.0.0.1 for a program on this machine."
                )
            _log.warning("Sending in the clear: anyone on the way to %s can read it.", address)
        try:
            self._socket = _connect(match[1].strip("[]"), int(match[2]))
        except (OSError, UnicodeError) as error:
            raise RtbciError(
                f"Cannot send to {address}: {error}. Check the address and the network."
            ) from error
        self._address = address
        self._failed = -math.inf

    def _transmit(self, datagram: bytes) -> None:
        try:
            self._socket.send(datagram)
        except OSError as error:
            with suppress(OSError):  # the error may be an earlier datagram's
                self._socket.send(datagram)
            before, self._failed = self._failed, time.monotonic()
            if self._failed - before > _QUIET_S:
                _log.warning(
                    "Nothing receives at %s (%s). Start the program there, or check its port. "
                    "Sending goes on.",
                    self._address,
                    error.strerror,
                )

    def close(self) -> None:
        self._socket.close()


class JsonOutput(_Link):
    def send(self, message: Message) -> None:
        self._transmit(json.dumps(vars(message)).encode())


class OscOutput(_Link):
    """An address for each value. Nil is 0 or empty, so that an address keeps its type."""

    def __init__(self, address: str, insecure: bool = False) -> None:
        require("pythonosc", "python-osc", "osc")
        from pythonosc.osc_message_builder import OscMessageBuilder

        self._builder = OscMessageBuilder
        super().__init__(address, insecure)

    def send(self, message: Message) -> None:
        values: dict[str, str | int | float] = {
            "state": message.state,
            "direction": {"left": -1, "right": 1}.get(message.state, 0),
            "reason": message.reason or "",
            "command": message.command,
            "p_left": float(message.p_left or 0),
            "p_right": float(message.p_right or 0),
            "p_rest": float(message.p_rest or 0),
            "laterality": float(message.laterality or 0),
            "trial": message.trial,
            "answer": message.answer or "",
            "progress": float(message.progress or 0),
        }
        for name, value in values.items():
            builder = self._builder(f"/rtbci/{name}")
            builder.add_arg(value)
            self._transmit(builder.build().dgram)


def _connect(host: str, port: int) -> socket.socket:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    # IPv4 first: `localhost` is also ::1, where few programs listen.
    family, *_, target = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    connected = socket.socket(family, socket.SOCK_DGRAM)
    try:
        connected.setblocking(False)
        connected.connect(target)
    except OSError:
        connected.close()
        raise
    return connected
