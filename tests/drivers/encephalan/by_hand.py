"""The protocol's bytes written out by hand, and a server that sends whatever a test gives it."""

import socket
import struct

NAME = "Иванов"

STUDY = bytes.fromhex(
    """
    a4000000 02000000
    06000000 c8e2e0edeee2
    02000000
    05000000 437a2d4131  000000000000c03f 0000000000406f40  03000000 eceac2
    000000000000e03f 0000000000805140 02000000 0000000000004940 0000000000001c40
    03000000 ddcac3  000000000000e03f 0000000000406f40  02000000 ecc2
    000000000000e03f 0000000000805140 02000000 0000000000004940 0000000000001c40
    09000000 4d20c8e2e0edeee232
    """
)  # Иванов; Cz-A1, 0.125 мкВ, 250 Hz; ЭКГ, 0.5 мВ, 250 Hz; montage "M Иванов2"
STARTED = bytes.fromhex("08000000 06000000 01000000")
STOPPED = bytes.fromhex("08000000 06000000 00000000")
PLAIN = bytes.fromhex("10000000 08000000 07000000 02000000 0800 feff")  # slice 7: 8, -2
EXTENDED = bytes.fromhex("14000000 08000000 08000000 02000000 01000000 0080 ff7f")
MARKER = bytes.fromhex("0f000000 09000000 08000000 03000000 d4eeed")  # slice 8: Фон
OTHER_MARKER = bytes.fromhex("15000000 0a000000 09000000 09000000 c8c2c0cdcec2 2c6f6b")  # ИВАНОВ,ok
UNKNOWN = bytes.fromhex("0a000000 e2000000 c8e2e0edeee2")  # holds the name too
SESSION = STUDY + STARTED + PLAIN + UNKNOWN + EXTENDED + MARKER + OTHER_MARKER + STOPPED

ONE_CHANNEL_STUDY = bytes.fromhex(
    """
    4f000000 02000000 00000000 01000000
    02000000 4333  000000000000f03f 0000000000407f40  01000000 56
    000000000000e03f 0000000000805140 02000000 0000000000004940 0000000000001c40
    00000000
    """
)  # no name; C3, 1 V, 500 Hz; no montage name


def slices(numbers, *values):
    layout = f"<iIii{len(values)}h"
    length = 12 + 2 * len(values)
    return b"".join(struct.pack(layout, length, 8, n, len(values), *values) for n in numbers)


class Amplifier:
    """Holds a port of its own, and refuses connections there until `listen`."""

    def __init__(self):
        self._listener = socket.socket()
        self._listener.bind(("127.0.0.1", 0))
        self._listener.settimeout(60)
        self.port = self._listener.getsockname()[1]
        self.client = None

    def listen(self):
        self._listener.listen()

    def accept(self):
        """Drop any client, take the next, and return its request."""
        if self.client:
            self.client.close()
        self.client = self._listener.accept()[0]
        return self.client.recv(8, socket.MSG_WAITALL)

    def send(self, data):
        self.client.sendall(data)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._listener.close()
        if self.client:
            self.client.close()
