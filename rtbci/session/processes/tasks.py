"""Running coroutines so that their clean-up always runs: that is what ends the child processes."""

import asyncio
import signal
from collections.abc import Callable, Coroutine
from typing import Any

from rtbci.errors import RtbciError

Work = Coroutine[Any, Any, Any]


def run_until_interrupted(work: Work) -> None:
    """Run `work`, and cancel it quietly on Ctrl-C, SIGTERM or a closed terminal."""
    numbers = [n for n in signal.Signals if n.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]

    async def main() -> None:
        interrupted = asyncio.Event()
        loop = asyncio.get_running_loop()
        for number in numbers:
            if number.name != "SIGHUP" or before[number] != signal.SIG_IGN:  # as under nohup
                signal.signal(number, lambda *_: loop.call_soon_threadsafe(interrupted.set))
        await race(work, interrupted.wait())

    before = {number: signal.getsignal(number) for number in numbers}
    try:
        asyncio.run(main())
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


async def race(*works: Work) -> None:
    """Run until the first one ends, cancel the others and wait for them, then raise its error."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    done.pop().result()


class Job:
    """At most one piece of background work, whose `RtbciError` goes to `report`."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._task: asyncio.Task[None] | None = None

    @property
    def running(self) -> bool:
        return self._task is not None and not self._task.done()

    async def start(self, work: Work) -> None:
        await self.stop()
        self._task = asyncio.create_task(self._attempt(work))
        await asyncio.sleep(0)  # let it begin, so that the next snapshot shows it

    async def stop(self) -> None:
        if self._task and not self._task.cancelling():
            self._task.cancel()
        await self.wait()

    async def wait(self) -> None:
        if self._task and self.running:
            await asyncio.wait([self._task])

    async def _attempt(self, work: Work) -> None:
        try:
            await work
        except RtbciError as error:
            self._report(str(error))
