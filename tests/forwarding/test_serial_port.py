"""`forward serial`, with a pseudo-terminal for the board."""

import logging
import os
import select
import signal
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

from rtbci.errors import RtbciError
from rtbci.forwarding import serial_port
from rtbci.forwarding.serial_port import SerialOutput
from tests.examples.running import message

termios = pytest.importorskip("termios", reason="needs pseudo-terminals")


class Board:
    def __init__(self, path):
        self.path = path
        self.plug_in()

    def plug_in(self):
        self.end, self.port = os.openpty()
        self.path.symlink_to(os.ttyname(self.port))

    def unplug(self):
        self.path.unlink()
        os.close(self.end)
        os.close(self.port)

    def read_until(self, ending):
        received = b""
        while not received.endswith(ending):
            assert select.select([self.end], [], [], 30)[0], received
            received += os.read(self.end, 1)
        return received


@pytest.fixture
def board(tmp_path):
    plugged = Board(tmp_path / "arduino")
    yield plugged
    plugged.unplug()


@pytest.fixture
def send(board, monkeypatch):
    """`send(state, after_s)` to a port that was just opened, on a clock that only it moves."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now, sleep=time.sleep)
    monkeypatch.setattr(serial_port, "time", clock)

    def send(state, after_s=0.08):
        clock.now += after_s
        output.send(message(state))

    with closing(SerialOutput(str(board.path), 115200, reset_wait_s=2.0)) as output:
        yield send


def test_a_line_for_each_message_and_u_for_silence_and_at_the_end(service, board):
    with service.forward("serial", board.path, "--reset-wait", 0, "--baud", 9600) as child:
        assert board.read_until(b"\n") == b"U\n"
        assert termios.tcgetattr(board.port)[5] == termios.B9600
        service.say("left")
        board.read_until(b"L\n")
        for state, line in (("left", b"L\n"), ("right", b"R\n"), ("rest", b"N\n")):
            service.say(state)
            assert board.read_until(b"\n") == line
        service.say("right", ttl_ms=50)
        board.read_until(b"U\nU\n")
        service.say("left")
        board.read_until(b"L\n")
        child.process.send_signal(signal.SIGINT)
        assert board.read_until(b"\n") == b"U\n"
        assert child.wait() == 0


def test_what_comes_during_the_reset_is_dropped(send, board):
    send("left", 0)
    send("left", 1.9)
    send("rest", 0.2)
    assert board.read_until(b"\n") == b"N\n"


def test_an_unplugged_port_is_reported_once_and_reopened(send, board, caplog):
    caplog.set_level(logging.INFO, "rtbci")
    board.unplug()
    for _ in range(3):
        send("left", 3)
    board.plug_in()
    send("left", 3)
    send("left", 1.9)  # it has been reset again
    send("rest", 0.2)
    assert board.read_until(b"\n") == b"N\n"
    assert caplog.text.count("unplugged or blocked") == caplog.text.count("open again") == 1


def test_a_blocked_port_is_reported_and_gets_nothing_late(send, board, caplog):
    termios.tcflow(board.port, termios.TCOOFF)
    send("left", 3)
    assert "unplugged or blocked" in caplog.text
    termios.tcflow(board.port, termios.TCOON)
    send("right", 3)
    send("rest", 3)
    assert board.read_until(b"\n") == b"N\n"


def test_lines_that_stay_in_the_drivers_queue_are_withdrawn(send, monkeypatch, caplog):
    """A real port, unlike a pseudo-terminal, queues what the device does not take."""
    queue = bytearray()
    monkeypatch.setattr(serial.Serial, "write", lambda port, line: queue.extend(line))
    monkeypatch.setattr(serial.Serial, "out_waiting", property(lambda port: len(queue)))
    monkeypatch.setattr(serial.Serial, "reset_output_buffer", lambda port: queue.clear())
    send("left", 3)
    send("left", 0.001)
    assert (queue, caplog.text) == (b"L\nL\n", "")
    send("left", 0.1)
    assert queue == b""
    assert "takes no data" in caplog.text


def test_a_port_in_use_is_refused(send, board):
    with pytest.raises(RtbciError, match="is in use"):
        SerialOutput(str(board.path), 115200, 0)


def test_a_wrong_port_lists_those_that_are_there(tmp_path, monkeypatch):
    ports = [SimpleNamespace(device="COM7", description="Arduino Uno")]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    with pytest.raises(RtbciError, match=r"no such port.* COM7 \(Arduino Uno\)"):
        SerialOutput(str(tmp_path / "absent"), 115200, 0)
    ports.clear()
    (notes := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(RtbciError, match="plug the device in"):
        SerialOutput(str(notes), 115200, 0)
    assert notes.read_text() == "mine"
