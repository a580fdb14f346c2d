"""Other rtbci commands as child processes."""

import asyncio
import logging
import os
import subprocess
import sys
import threading
from typing import NoReturn, Self

from rtbci.errors import RtbciError
from rtbci.session.processes import lifeline

_POLL_S = 0.05
_AGAIN = "Start it again."
_RELAYED = {"WARNING": logging.WARNING, "ERROR": logging.ERROR}

_log = logging.getLogger(__name__)


def flags(**options: object) -> list[str]:
    """`--name=value` for each option that is set. In this form no value can pass for a flag."""
    return [f"--{name}={value}" for name, value in options.items() if value not in (None, "")]


class Child:
    """A command that ends with its `with` block, or with this process. Its warnings are logged."""

    def __init__(self, *arguments: str) -> None:
        self._command = f"rtbci {arguments[0]}"
        self._last_words: list[str] = []
        self.warning: str | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-m", "rtbci", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**os.environ, lifeline.VARIABLE: "1"},
            encoding="utf-8",
            errors="replace",
        )
        self._reader = threading.Thread(target=self._read_log, daemon=True)
        self._reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(lifeline.STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._reader.join()

    async def finish(self, advice: str = _AGAIN) -> None:
        """Wait for the end. A failure is raised in the command's own words, or with `advice`."""
        while (status := self._process.poll()) is None or self._reader.is_alive():
            await asyncio.sleep(_POLL_S)
        words = "\n".join(self._last_words)
        if status and words and not words.startswith("Traceback"):
            raise RtbciError(words)
        if status:
            how = f"was killed (signal {-status})" if status < 0 else f"crashed (status {status})"
            raise RtbciError(f"{self._command} {how}. {advice}\n{words}".strip())

    async def guard(self, advice: str = _AGAIN) -> NoReturn:
        """Raise when a command that should go on has ended, however it did."""
        await self.finish(advice)
        raise RtbciError(f"{self._command} was stopped from outside. {advice}")

    def _read_log(self) -> None:
        assert self._process.stderr
        with self._process.stderr as lines:
            for line in map(str.rstrip, lines):
                level, _, text = line.partition(": ")
                if level in _RELAYED:
                    self.warning = text
                    _log.log(_RELAYED[level], "%s", text)
                elif self._last_words or line.startswith(("Error: ", "Traceback")):
                    self._last_words.append(line.removeprefix("Error: "))


async def run(*arguments: str) -> None:
    with Child(*arguments) as child:
        await child.finish()
