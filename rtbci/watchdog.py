"""Telling systemd that a process is up and still turning, as sd_notify(3) describes."""

import os
import socket
import sys
import time
from contextlib import suppress


class Watchdog:
    """Call `beat()` on every turn of the main loop. Does nothing outside systemd.

    The first beat also reports readiness, for `Type=notify`.
    """

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._interval_s = int(os.environ.get("WATCHDOG_USEC", 4_000_000)) / 4e6
        self._due = 0.0
        self._report = b"READY=1\nWATCHDOG=1"

    def beat(self) -> None:
        if sys.platform == "win32":
            return
        if not self._address or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._interval_s
        # If the report is lost, the next one repeats it, or systemd restarts the process.
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(self._report, socket.MSG_DONTWAIT, self._address)
            self._report = b"WATCHDOG=1"
