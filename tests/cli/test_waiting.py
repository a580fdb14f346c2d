import io
import sys
import threading

import pytest

from rtbci.cli import waiting


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.counted = threading.Event()

    def isatty(self):
        return True

    def flush(self):
        if self.getvalue().endswith(" s\r"):
            self.counted.set()

    def lines(self):
        """As they are left on the screen."""
        shown = []
        for line in self.getvalue().split("\n"):
            text = ""
            for part in line.split("\r"):
                text = part + text[len(part) :]
            shown.append(text.rstrip())
        return shown


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(waiting, "_QUIET_S", 0.01)
    monkeypatch.setattr(waiting, "_TICK_S", 0.005)
    monkeypatch.setattr(waiting, "_SLOW_S", 1000)


@pytest.mark.parametrize(
    ("to_the_end", "said", "goes_on"),
    [
        (True, "Hi\n", True),
        (True, "Name? ", False),
        (False, "WARNING: x\n", True),
        (False, "Hi\n", False),
    ],
)
def test_a_quiet_terminal_gets_a_count_that_leaves_no_trace(to_the_end, said, goes_on, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with waiting.counting_seconds(to_the_end=to_the_end):
        assert terminal.counted.wait(10)
        terminal.write(said)
        terminal.counted.clear()
        assert terminal.counted.wait(10 if goes_on else 0.1) == goes_on
    assert "\n".join(terminal.lines()) == said.rstrip(" ")


def test_a_file_gets_no_count(capsys):
    with waiting.counting_seconds():
        threading.Event().wait(0.1)
    assert capsys.readouterr().err == ""
