"""Appending to files from a thread, so that a full or stalled disk holds nobody up."""

import logging
import os
import queue
import threading
import time
from io import RawIOBase

log = logging.getLogger(__name__)

_BATCH_S = 0.2
_SYNC_S = 5.0
_STALL_S = 3.0
_REPEAT_WARNING_S = 10.0


class Appender:
    """A queue in front of a file. One thread at a time may call it.

    The bytes reach the file in order and each exactly once: a failed write is taken up again
    where it stopped, so the file is always a prefix of what was appended. The caller bounds the
    queue, by watching `waiting_bytes`.
    """

    def __init__(self, file: RawIOBase, name: str) -> None:
        self._file, self._name = file, name
        self._queue: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._appended = self._written = 0  # each is changed by one thread only
        self._moved_at = time.monotonic()
        self._warned_at: float | None = None
        self._fault: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def waiting_bytes(self) -> int:
        return self._appended - self._written

    @property
    def fault(self) -> str | None:
        """Why nothing reaches the disk, if that is so."""
        stalled = self.waiting_bytes and time.monotonic() - self._moved_at > _STALL_S
        return self._fault or ("the disk does not answer" if stalled else None)

    def append(self, data: bytes) -> None:
        if not self.waiting_bytes:
            self._moved_at = time.monotonic()
        self._appended += len(data)
        self._queue.put(data)
        self.watch()

    def watch(self) -> None:
        """Warn, and go on warning, while nothing reaches the disk."""
        now = time.monotonic()
        if fault := self.fault:
            if self._warned_at is None or now - self._warned_at >= _REPEAT_WARNING_S:
                self._warned_at = now
                log.error(
                    "NOT RECORDING to %s: %s. Free some space or check the disk; "
                    "recording resumes by itself.",
                    self._name,
                    fault,
                )
        elif self._warned_at is not None:
            self._warned_at = None
            log.warning("Recording to %s again.", self._name)

    def close(self, timeout_s: float) -> None:
        """Write what is waiting, giving up after `timeout_s`."""
        self._closing.set()
        self._thread.join(timeout_s)
        if self.waiting_bytes:
            cause = self._fault or "the disk does not answer"
            log.error("The end of %s was NOT RECORDED: %s.", self._name, cause)

    def _run(self) -> None:
        pending = bytearray()
        synced_at = time.monotonic()
        with self._file:
            closing = False
            while not closing:
                closing = self._closing.wait(_BATCH_S)
                for _ in range(self._queue.qsize()):
                    pending += self._queue.get()
                try:
                    self._write(pending)
                    if closing or time.monotonic() - synced_at > _SYNC_S:
                        synced_at = time.monotonic()
                        os.fsync(self._file.fileno())
                    self._fault = None
                except OSError as error:
                    self._fault = error.strerror or str(error)

    def _write(self, pending: bytearray) -> None:
        while pending:
            count = self._file.write(bytes(pending[: 2**22])) or 0
            del pending[:count]
            self._moved_at = time.monotonic()
            self._written += count
