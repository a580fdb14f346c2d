"""ZeroMQ endpoints, and the subscribing end of a service's socket."""

import ipaddress
import re

import zmq

from rtbci.errors import RtbciError
from rtbci.link import keys
from rtbci.link.keys import KeyPath
from rtbci.link.wire import DEFAULT_ENDPOINT

Socket = zmq.Socket[bytes]


def check_endpoint(endpoint: str) -> None:
    """ZeroMQ itself would take port 99999 for another, and knows transports that don't fit here."""
    match = re.fullmatch(r"ipc://.+|tcp://.+:(?:\*|([0-9]{1,5}))", endpoint)
    if not match or int(match[1] or 0) > 65535:
        raise RtbciError(f"{endpoint!r} is not an endpoint. Write it like {DEFAULT_ENDPOINT}.")


def is_local(endpoint: str) -> bool:
    """Whether an endpoint is within this machine. If in doubt, no."""
    transport, _, address = endpoint.replace("//localhost:", "//127.0.0.1:").partition("://")
    try:
        host = address.rpartition(":")[0].strip("[]")
        return transport == "ipc" or (transport == "tcp" and ipaddress.ip_address(host).is_loopback)
    except ValueError:
        return False


def subscribe(
    endpoint: str,
    topic: bytes,
    key: KeyPath | None = None,
    server_key: KeyPath | None = None,
    newest_only: bool = True,
) -> Socket:
    options: dict[int, int | bytes] = {zmq.CONFLATE: newest_only, zmq.SUBSCRIBE: topic}
    return connect(zmq.SUB, endpoint, key, server_key, options)


def connect(
    kind: int,
    endpoint: str,
    key: KeyPath | None,
    server_key: KeyPath | None,
    more_options: dict[int, int | bytes] | None = None,
) -> Socket:
    """Connect, whether or not the service is up yet, and again whenever it returns."""
    check_endpoint(endpoint)
    # Keep-alive probes notice a peer that lost power: a subscriber never writes, so it would not.
    options: dict[int, int | bytes] = {
        zmq.LINGER: 0,
        zmq.IPV6: "[" in endpoint,
        zmq.TCP_KEEPALIVE: 1,
        zmq.TCP_KEEPALIVE_IDLE: 2,
        zmq.TCP_KEEPALIVE_INTVL: 1,
        **(more_options or {}),
    }
    if key is not None and server_key is not None:
        options[zmq.CURVE_PUBLICKEY], options[zmq.CURVE_SECRETKEY] = keys.read_pair(key)
        options[zmq.CURVE_SERVERKEY] = keys.read_public(server_key)
    elif key is not None or server_key is not None:
        raise RtbciError("Give both keys: this client's secret key and the service's public key.")
    socket: Socket = zmq.Context.instance().socket(kind)
    for option, value in options.items():
        socket.set(option, value)
    try:
        socket.connect(endpoint)
    except zmq.ZMQError as error:
        socket.close()
        raise RtbciError(
            f"Cannot connect to {endpoint!r}. Name one machine and port, like {DEFAULT_ENDPOINT}."
        ) from error
    return socket


def take(socket: Socket) -> bytes | None:
    """The frame that is waiting, if one is."""
    try:
        return socket.recv(zmq.NOBLOCK)
    except zmq.Again:
        return None
