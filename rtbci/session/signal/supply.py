"""The session's EEG: the command that produces it, if any, its inlet, and the cues that go out."""

import asyncio
import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import NoReturn

from rtbci import lsl
from rtbci.dsp.timeline import CLOCK_JUMP_GAP_S
from rtbci.errors import RtbciError
from rtbci.service.inlet.inlet import Inlet
from rtbci.service.inlet.seeker import Seeker
from rtbci.service.inlet.streams import StreamLost
from rtbci.service.inlet.timing import Chunk
from rtbci.service.settings import Settings
from rtbci.session.page import Json, Page
from rtbci.session.processes.children import Child
from rtbci.session.processes.tasks import race
from rtbci.session.signal.origins import Origin
from rtbci.session.signal.signal_check import SignalCheck

_SILENT_AFTER_S = 1.0
_POLL_S = 0.02
_JUDGE_S = 0.5


class Supply:
    """Hands each chunk to `listener`, and finds the stream again whenever it restarts."""

    def __init__(self, origin: Origin, listener: Callable[[Chunk], None]) -> None:
        self.origin = origin
        self.inlet: Inlet | None = None
        self.marked: list[str] = []  # the electrodes that the operator says are bad
        self._listener = listener
        self._seeker: Seeker | None = None
        self._check: SignalCheck | None = None
        self._child: Child | None = None
        self._heard = self._adopted = -math.inf
        self._restarted = False
        self._lsl = lsl.load()
        name = origin.cue_stream
        self._cues = self._lsl.StreamOutlet(
            self._lsl.StreamInfo(name, "Markers", 1, self._lsl.IRREGULAR_RATE, "string", name)
        )

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard

    @property
    def simulated(self) -> bool:
        return bool(self.inlet and self.inlet.simulated)

    def layout(self) -> tuple[Sequence[str], float]:
        """The channels and the rate."""
        if self.inlet is None:
            raise RtbciError("No signal has arrived yet. Check the amplifier and its software.")
        return self.inlet.channels, self.inlet.rate_hz

    def marks_with(self, name: str, bad: bool) -> list[str]:
        """What `marked` would be with this electrode marked or cleared."""
        if self._check is None or name not in self._check.on_head:
            raise RtbciError(f"The source has no electrode {name}.")
        return [other for other in self.marked if other != name] + [name] * bad

    def faults(self) -> dict[str, str]:
        """What is wrong with the electrodes that a decoder would use, marked ones aside."""
        return self._check.faults(self.marked) if self._check else {}

    def obstacle(self) -> str | None:
        """Why trials recorded now would be of no use, and what to do about it."""
        return self._check.obstacle(self.marked) if self._check else None

    async def run(self) -> None:
        """Receive until cancelled, or until the command fails."""
        origin = self.origin
        stream, rate_hz = origin.address or origin.stream, origin.rate_hz
        settings = Settings(stream=stream, channels=origin.channels, unit=origin.unit, rate=rate_hz)
        with ExitStack() as stack:
            self._seeker = Seeker(settings)
            stack.callback(self._seeker.close)
            self._seeker.begin()
            if origin.command:
                self._child = stack.enter_context(Child(*origin.command))
            guards = [self._child.guard()] if self._child else []
            await race(self._receive(self._seeker), self._judge(), *guards)

    async def address(self) -> str:
        """The `--stream` that gives a service this very stream. It waits for a lost one."""
        assert self._seeker
        while not self.origin.command and (self.inlet is None or self.inlet.lost):
            await asyncio.sleep(_POLL_S)
        return self.origin.stream if self.origin.command else self._seeker.choice.address()

    def now(self) -> float:
        """On the LSL clock."""
        return float(self._lsl.local_clock())

    def mark(self, label: str, age_s: float = 0.0) -> float:
        """Send a marker for what happened `age_s` ago, and return its LSL time."""
        timestamp = self.now() - age_s
        if self._cues is not None:
            self._cues.push_sample([label], timestamp)
        return timestamp

    def snapshot(self, page: Page) -> Json:
        receiving = self.silent_s < _SILENT_AFTER_S
        waiting = "connecting" if self._heard == -math.inf else "silent"
        doubt = self.inlet.timing.doubt if self.inlet and receiving else None
        choice = self._seeker and self._seeker.choice.warning
        return {
            "title": self.origin.title,
            "stream": self.origin.stream,
            "status": "receiving" if receiving else waiting,
            "warning": self._child.warning if self._child else choice,
            "doubt": doubt or choice,
            "is_recording": self.origin.recording is not None,
            "simulated": self.simulated,
            "marked": self.marked,
            "rate_hz": self.inlet and self.inlet.rate_hz,
            "signal": self._check.snapshot(page) if receiving and self._check else None,
        }

    async def _receive(self, seeker: Seeker) -> NoReturn:
        try:
            while True:
                if seeker.error:
                    raise seeker.error
                if seeker.inlet and seeker.inlet is not self.inlet:
                    self._adopt(seeker.inlet)
                seeker.missed(time.monotonic() - max(self._heard, self._adopted) > _SILENT_AFTER_S)
                if self.inlet and not self.inlet.lost:
                    with suppress(StreamLost):
                        self._pull()
                await asyncio.sleep(_POLL_S)
        finally:  # pylsl closes what is dropped, and no other name may keep either alive
            self.inlet = self._cues = None

    async def _judge(self) -> NoReturn:
        while True:
            await asyncio.sleep(_JUDGE_S)
            if self._check:
                await self._check.judge()

    def _adopt(self, inlet: Inlet) -> None:
        before, self.inlet = self.inlet, inlet
        if before and (before.channels, before.rate_hz) != (inlet.channels, inlet.rate_hz):
            raise RtbciError("The stream came back with other channels or rate. Connect again.")
        self._check = SignalCheck(inlet.channels, inlet.kinds, inlet.rate_hz)
        self._restarted, self._adopted = before is not None, time.monotonic()

    def _pull(self) -> None:
        assert self.inlet and self._check
        for chunk in self.inlet.pull():
            if self._restarted:
                chunk = chunk._replace(gap_s=CLOCK_JUMP_GAP_S)
            self._restarted, self._heard = False, time.monotonic()
            self._check.push(chunk.samples)
            self._listener(chunk)
