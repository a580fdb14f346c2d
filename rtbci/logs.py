"""Logging that cannot hold up the loop, as a full pipe or a paused terminal otherwise would."""

import logging
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_REPEAT_S = 10.0


class _Background(logging.Handler):
    """Passes records to a thread. Drops them if it is stuck, and warnings that were just given."""

    def __init__(self, handlers: list[logging.Handler]) -> None:
        super().__init__()
        self._handlers = handlers
        self._records: queue.Queue[logging.LogRecord | None] = queue.Queue(1000)
        self._thread = threading.Thread(target=self._write, name="log", daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord | None) -> None:
        with suppress(queue.Full):
            self._records.put_nowait(record)

    def finish(self) -> None:
        self.emit(None)
        self._thread.join(1.0)

    def _write(self) -> None:
        recent: dict[str, float] = {}
        while record := self._records.get():
            recent = {text: at for text, at in recent.items() if record.created - at < _REPEAT_S}
            if record.getMessage() not in recent:
                if record.levelno >= logging.WARNING:
                    recent[record.getMessage()] = record.created
                elif record.levelno == logging.INFO:
                    recent.clear()  # it may be an all-clear, after which a repeat is news
                for handler in self._handlers:
                    handler.handle(record)


@contextmanager
def in_background() -> Iterator[None]:
    root = logging.getLogger()
    handlers = root.handlers
    root.handlers = [background := _Background(handlers)]
    try:
        yield
    finally:
        root.handlers = handlers
        background.finish()
