"""The state as a line on a serial port.

pyserial lets `termios.error` through, which is no OSError and does not exist on Windows. So any
exception from the port counts as its failure.
"""

import errno
import logging
import sys
import time
from contextlib import suppress

from rtbci.client import Message
from rtbci.errors import RtbciError
from rtbci.forwarding.extras import require

_LINES = {"left": b"L\n", "right": b"R\n", "rest": b"N\n", "unknown": b"U\n"}
_BLOCKED_S = 0.1  # a line that has waited for so long is withdrawn
_RETRY_S = 0.5

_log = logging.getLogger(__name__)


class SerialOutput:
    """Messages are dropped while the port is away, and for `reset_wait_s` after each opening.

    Opening resets an Arduino, and bytes that come too soon can keep it in its boot loader.
    """

    def __init__(self, name: str, baud: int, reset_wait_s: float) -> None:
        require("serial", "pyserial", "serial")
        import serial

        self._port = serial.Serial(None, baud, timeout=0, write_timeout=_BLOCKED_S, exclusive=True)
        self._port.port = name
        self._reset_wait_s = reset_wait_s
        self._failed = False
        self._quiet_until = self._emptied = 0.0
        try:
            self._open()
        except Exception as error:
            raise RtbciError(_why_not(name, error)) from error
        _log.info("Opened %s at %d baud. Waiting %g s for its reset.", name, baud, reset_wait_s)

    def send(self, message: Message) -> None:
        if time.monotonic() < self._quiet_until:
            return
        try:
            if self._port.is_open:
                self._write(_LINES[message.state])
            elif message.reason != "stopped":
                self._open()  # which takes time, so this message is not sent
        except Exception as error:
            self._abandon()
            self._quiet_until = time.monotonic() + _RETRY_S
            if not self._failed:
                _log.warning(
                    "%s is unplugged or blocked (%s). Reopening it.", self._port.port, error
                )
            self._failed = True

    def close(self) -> None:
        with suppress(Exception):
            if self._port.out_waiting:
                time.sleep(_BLOCKED_S)  # for the last `U`
            if not self._port.out_waiting:
                self._port.close()
        self._abandon()

    def _open(self) -> None:
        self._port.open()
        self._quiet_until = time.monotonic() + self._reset_wait_s

    def _write(self, line: bytes) -> None:
        if not self._port.out_waiting:
            self._emptied = time.monotonic()
        elif time.monotonic() - self._emptied > _BLOCKED_S:
            raise TimeoutError("it takes no data")
        self._port.write(line)
        self._port.reset_input_buffer()  # a board that prints may stall if nobody reads
        if self._failed:
            self._failed = False
            _log.info("%s is open again.", self._port.port)

    def _abandon(self) -> None:
        """Close without sending what is queued."""
        with suppress(Exception):
            self._port.reset_output_buffer()
        with suppress(Exception):
            self._port.close()


def _why_not(name: str, error: Exception) -> str:
    from serial.tools.list_ports import comports

    number = getattr(error, "errno", None)
    if number == errno.EACCES and sys.platform == "linux":
        return f"You may not open {name}. Join the group that owns it, often dialout; log in again."
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):  # as Windows says
        return f"{name} is in use. Close the program that has it, such as a serial monitor."
    ports = [f"{port.device} ({port.description})".removesuffix(" (n/a)") for port in comports()]
    cause = "There is no such port" if number == errno.ENOENT else str(error)
    fix = f"The ports here are: {', '.join(sorted(ports))}"
    return f"Cannot open {name}. {cause}. {fix if ports else 'None was found: plug the device in'}."
