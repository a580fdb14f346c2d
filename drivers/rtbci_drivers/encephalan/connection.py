"""One TCP connection to the amplifier's program."""

import socket
import time
from collections.abc import Iterator
from typing import NamedTuple

from rtbci.errors import RtbciError
from rtbci_drivers.encephalan.frames import ProtocolError, Type, pack
from rtbci_drivers.encephalan.messages import Acquisition, Message, Parser, Slice

_CONNECT_S = 5.0  # Windows tries a closed port for just over 2 s before it says "refused"
_POLL_S = 0.2
# A pulled cable closes nothing, so a long silence has to count as a loss.
_SILENCE_S = {True: 10.0, False: 120.0}  # by whether the amplifier is acquiring
_RECEIVE_BYTES = 1 << 16


class Disconnected(RtbciError):
    """The connection could not be made, or has ended."""


class Server(NamedTuple):
    host: str
    port: int
    eeg_only: bool = False

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def receive(server: Server) -> Iterator[list[Message]]:
    """Connect, and yield what has arrived at least five times a second, even if it is nothing.

    Ends only by raising Disconnected or ProtocolError.
    """
    request = pack(Type.REQUEST_EEG if server.eeg_only else Type.REQUEST_ALL)
    try:
        with socket.create_connection((server.host, server.port), _CONNECT_S) as connection:
            connection.sendall(request)
            connection.settimeout(_POLL_S)
            yield from _batches(connection)
    except ConnectionRefusedError as error:
        raise Disconnected(
            f"{server} refused the connection. Open «Доступ к данным» (data access) in the "
            "Encephalan program, and check --host and --port."
        ) from error
    except (OSError, UnicodeError) as error:
        raise Disconnected(
            f"No connection with {server} ({error}). Check the Encephalan program, --host and the "
            "firewall."
        ) from error
    except ProtocolError as error:
        raise ProtocolError(
            f"Refused what {server} sent: {error}. Check that --host and --port are the Encephalan "
            "program's, and try with and without --eeg-only."
        ) from error


def _batches(connection: socket.socket) -> Iterator[list[Message]]:
    parser, acquiring, heard = Parser(), False, time.monotonic()
    while True:
        try:
            data = connection.recv(_RECEIVE_BYTES)
        except TimeoutError:
            if time.monotonic() - heard > _SILENCE_S[acquiring]:
                raise TimeoutError(f"silent for {_SILENCE_S[acquiring]:g} s") from None
            yield []
            continue
        if not data:
            raise ConnectionError("it closed the connection")
        heard = time.monotonic()
        batch = []
        try:
            for message in parser.feed(data):
                batch.append(message)
                if isinstance(message, Slice | Acquisition):
                    acquiring = message != Acquisition(started=False)
        except ProtocolError:
            yield batch  # what came before the fault is sound
            raise
        yield batch
