"""The service behind a run with feedback. The page opens trials on it, as a game would."""

import asyncio
import math
import socket
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rtbci.channels import name_faults
from rtbci.errors import RtbciError
from rtbci.link.wire import Message
from rtbci.recordings.cues.trials import ABORTED
from rtbci.session.live import LiveView
from rtbci.session.page import Json
from rtbci.session.processes.children import Child, flags
from rtbci.session.processes.tasks import race
from rtbci.session.runs.protocols import PlannedTrial, Protocol
from rtbci.session.visits.archive import SavedModel

_OUTCOME_S = 2.0  # after the cue has gone
_SETTLE_S = 2.0
_START_S = 20.0


@dataclass
class _Asked:
    cue: str
    number: int | None = None  # the service's, once it has agreed
    answer: str | None = "open"
    shown_until: float = math.inf


class Feedback:
    """The service decodes, records to `path`, and drives the device. It starts paused.

    A model from before rtbci 0.3 can't be asked. Its cues are only marked, its bar follows the
    probabilities, and no device can follow.
    """

    def __init__(self, saved: SavedModel, protocol: Protocol, path: Path) -> None:
        self.path = path
        self.device = False
        self.failure: str | None = None  # of a request, until the run resumes
        self.ended = False
        self.can_answer = saved.model.can_answer
        self.asked: list[_Asked] = []
        self._location, self._protocol = saved.location, protocol
        with socket.create_server(("127.0.0.1", 0)) as spare:
            self._endpoint = f"tcp://127.0.0.1:{spare.getsockname()[1]}"
        self.view = LiveView(self._endpoint)
        self._requests: asyncio.Queue[Callable[[], object]] = asyncio.Queue()
        self._why_paused = ""

    @property
    def is_up(self) -> bool:
        return bool(not self.ended and self.view.status and self.view.status.stream)

    @property
    def reason(self) -> str | None:
        """The service's own reason for deciding nothing, a pause aside."""
        return self.view.status.reason if self.view.status else "no_signal"

    async def serve(self, options: Callable[[], Awaitable[list[str]]]) -> None:
        """Run the service with these options, until cancelled."""
        ours = [*flags(record=self.path.parent), *["--only-when-asked"] * self.can_answer]
        ours += ["--cued-run", self._endpoint, self.path.stem, self._protocol.to_json()]
        try:
            with self.view, Child("serve", self._location, *await options(), *ours) as service:
                guard = service.guard("No answers are going out, and this run can't go on.")
                await race(self.view.follow(), guard, self._send(), self._note_answers())
        finally:
            self.ended, self.device = True, False

    async def started(self) -> LiveView:
        """Wait for the service to have its source, and give the view of it."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_START_S):
                while not (self.ended or self.is_up):
                    await asyncio.sleep(0.05)
        return self.view

    async def settle(self) -> None:
        """Until the service has heard every request, and the last trial has its answer."""
        with suppress(TimeoutError):
            async with asyncio.timeout(0 if self.ended else _SETTLE_S):
                while self.asked and self.asked[-1].answer == "open":
                    await self.view.next_message()
                await self._requests.join()

    def resume(self) -> None:
        self._why_paused = ""
        self._request(self.view.watcher.steer, "pause", False)

    def begin_trial(self, trial: PlannedTrial, timestamp: float) -> None:
        asked = _Asked(trial.side, answer="open" if self.can_answer else None)
        self.asked.append(asked)
        if self.can_answer:
            self._request(self._ask, asked, trial.move_s)
        else:
            self._request(self.view.watcher.mark, trial.side)

    def end_trial(self, timestamp: float) -> None:
        self.asked[-1].shown_until = time.monotonic() + _OUTCOME_S
        if not self.can_answer and self.asked[-1].cue != "rest":
            self._request(self.view.watcher.mark, "rest")

    def pause(self, why: str, cut_short: bool) -> None:
        self._why_paused = why or "Paused by the operator."
        self._request(self.view.watcher.steer, "pause", True)
        if self.asked:
            self.asked[-1].shown_until = 0.0
        if cut_short and not self.can_answer:
            for label in (ABORTED, _abort_marker(self._why_paused), "rest"):
                self._request(self.view.watcher.mark, label)

    async def switch_device(self, on: bool) -> None:
        if on and not (self._protocol.device and self.can_answer):
            raise RtbciError(
                "No device may follow this run: its protocol doesn't say `device = true`."
                if self.can_answer
                else "This model is from rtbci 0.2 or earlier. Fit a new one to drive a device."
            )
        view = await self.started()
        await view.steer("device", on)
        self.device = on
        self._request(self.view.watcher.mark, f"device {'on' if on else 'off'}")

    def disk_fault(self) -> str | None:
        status = self.view.status
        if status and self.is_up and not status.recording:
            return "its file could not be made"
        return status.disk_fault if status else None

    def obstacle(self) -> str | None:
        if not self.view.status or self.reason != "bad_signal":
            return None
        bad = name_faults(self.view.status.bad_channels) or "the source and the electrodes"
        return f"The signal can't be decoded. Check {bad}."

    def bar(self) -> Json | None:
        """How far the bar reaches, from -1 (left) to 1 (right). None without a decision."""
        if self.ended or (now := self.view.current()).state == "unknown":
            return None
        if not self.can_answer:
            return {"reach": (now.p_right or 0.0) - (now.p_left or 0.0), "state": now.state}
        last = self.asked[-1] if self.asked else None
        if last is None or last.number != now.trial or time.monotonic() > last.shown_until:
            return {"reach": 0.0, "state": "rest"}
        side = {"left": -1.0, "right": 1.0}.get(now.answer or "")
        shown = {"reach": side or now.progress or 0.0, "state": now.answer if side else "rest"}
        return shown | {"outcome": outcome(last.cue, now.answer)}

    def _request(self, call: Callable[..., object], *arguments: object) -> None:
        self._requests.put_nowait(partial(call, *arguments))

    def _ask(self, asked: _Asked, within_s: float) -> None:
        try:
            asked.number = self.view.watcher.ask(within_s, self._protocol.hand, asked.cue)
        except RtbciError:
            asked.answer = "unknown"
            raise

    async def _send(self) -> None:
        """In order, and in a thread, since each waits for the service."""
        while True:
            request = await self._requests.get()
            try:
                await asyncio.to_thread(request)
            except RtbciError as error:
                self.failure = str(error)
            self._requests.task_done()

    async def _note_answers(self) -> None:
        while True:
            message = await self.view.next_message()
            if self.asked and _closes(message, last := self.asked[-1]):
                last.answer = message.answer
                if last.answer == "unknown":
                    why = self._why_paused or message.reason or self.reason or "no_signal"
                    self._request(self.view.watcher.mark, _abort_marker(why))


def outcome(cue: str, answer: str | None) -> str | None:
    """What the person is told, as a key of the protocol's words."""
    if answer in (None, "open", "unknown"):
        return "no_signal" if answer == "unknown" else None
    if cue == "rest":
        return "kept_still" if answer == "none" else "moved"
    return "found" if answer == cue else "not_found" if answer == "none" else "other_hand"


def _closes(message: Message, asked: _Asked) -> bool:
    """A message that expired here says nothing of what the service answered."""
    is_ours = message.t_unix is not None and message.trial == asked.number
    return is_ours and asked.answer == "open" != message.answer


def _abort_marker(why: str) -> str:
    return f"{ABORTED}: {' '.join(why.split())}"[:200]
