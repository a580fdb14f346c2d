import logging
import threading

from rtbci import logs


class Terminal(logging.Handler):
    def __init__(self):
        super().__init__()
        self.lines = []
        self.flowing = threading.Event()

    def emit(self, record):
        self.flowing.wait()
        self.lines.append(record.getMessage())


def test_a_stuck_terminal_blocks_nobody_and_repeats_are_left_out(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(logging.getLogger(), "handlers", [terminal])
    with logs.in_background():
        for name in ("C3", "C3", "C4"):
            logging.getLogger("rtbci").warning("Bad signal on %s.", name)
        assert terminal.lines == []
        terminal.flowing.set()
    assert terminal.lines == ["Bad signal on C3.", "Bad signal on C4."]


def test_a_fault_that_returns_after_the_all_clear_is_told_again(monkeypatch):
    terminal = Terminal()
    terminal.flowing.set()
    monkeypatch.setattr(logging.getLogger(), "handlers", [terminal])
    log = logging.getLogger("rtbci.flapping")
    log.setLevel(logging.INFO)
    with logs.in_background():
        log.warning("Bad.")
        log.info("Good again.")
        log.warning("Bad.")
        log.warning("Bad.")
    assert terminal.lines == ["Bad.", "Good again.", "Bad."]
