"""Showing at a terminal that a wait is no hang."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

_QUIET_S, _TICK_S = 1.0, 0.25
_SLOW_S = 4.0
_LINE_STARTS = ("\n", "\x1b[2K")  # a progress bar ends by erasing its line

# Other commands go on until they are stopped, and may be silent once they have said so.
FINITE = (
    "calibrate",
    "connectivity",
    "decode",
    "evaluate",
    "fetch",
    "info",
    "report",
    "screen",
    "study",
)


class _Counter:
    """A line of seconds on standard error, which gives way to anything else that is written."""

    def __init__(self, doing: str, to_the_end: bool) -> None:
        self._doing, self._to_the_end = doing, to_the_end
        self._write = sys.stderr.write
        self._lock = threading.RLock()
        self._started = self._spoken_at = time.monotonic()
        self._width, self._is_line_free = 0, True
        self._ended = threading.Event()

    def count(self) -> None:
        while not self._ended.wait(_TICK_S):
            with self._lock:
                is_quiet = time.monotonic() - self._spoken_at > _QUIET_S
                if is_quiet and self._is_line_free and not self._ended.is_set():
                    elapsed_s = time.monotonic() - self._started
                    why = " (a first run also compiles, once)" if elapsed_s > _SLOW_S else ""
                    self._show(f"{self._doing}: {elapsed_s:.0f} s{why}")

    def make_way(self, write: Callable[[str], int], text: str) -> int:
        if self._ended.is_set() or not text:
            return write(text)
        with self._lock:
            self._show("")
            self._spoken_at, self._is_line_free = time.monotonic(), text.endswith(_LINE_STARTS)
            if not (self._to_the_end or text.startswith("WARNING")):
                self._ended.set()
            return write(text)

    def end(self) -> None:
        with self._lock:
            self._show("")
            self._ended.set()

    def _show(self, line: str) -> None:
        if line or self._width:
            self._write(f"{line:{self._width}}\r")
            sys.stderr.flush()
        self._width = len(line)


@contextmanager
def counting_seconds(doing: str = "Working", to_the_end: bool = True) -> Iterator[None]:
    """Count whenever the terminal has been quiet for a second: `to_the_end` of the block, or else
    until something other than a warning has been said.
    """
    if not sys.stderr.isatty():
        yield
        return
    counter = _Counter(doing, to_the_end)
    # Handlers and consoles hold on to the streams, so it is their method that is replaced.
    writes = {stream: stream.write for stream in (sys.stdout, sys.stderr) if stream.isatty()}
    for stream, write in writes.items():
        vars(stream)["write"] = partial(counter.make_way, write)
    threading.Thread(target=counter.count, name="waiting", daemon=True).start()
    try:
        yield
    finally:
        counter.end()
        for stream, write in writes.items():
            vars(stream)["write"] = write
