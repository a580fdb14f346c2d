"""A running service as the page and the demo show it. Only ever a subscriber, so never a drag."""

import asyncio
import math
import time
from pathlib import Path
from typing import NamedTuple, NoReturn, Self

from rtbci.client import Subscriber
from rtbci.errors import RtbciError
from rtbci.link.keys import KeyPath
from rtbci.link.wire import Message
from rtbci.recordings.cues.durations import LONGEST_TRIAL_S, at_go, delayed
from rtbci.recordings.cues.labels import Cues, find_roles
from rtbci.recordings.cues.trials import task_cues
from rtbci.recordings.recording import Marker
from rtbci.service.watching import Status, Watcher
from rtbci.session.page import Feed, Json, Page, Request

_HISTORY = 1000


class ShownCue(NamedTuple):
    """A marker, in force until the next one. Times are `time.monotonic`'s."""

    start_s: float
    end_s: float
    label: str
    meaning: str | None


class LiveView:
    """Follows the service at `endpoint`. `cues` names those that aren't plain words."""

    def __init__(
        self,
        endpoint: str,
        cues: Cues | None = None,
        key: KeyPath | None = None,
        server_key: KeyPath | None = None,
    ) -> None:
        self.problem: str | None = None
        self.report: Path | None = None
        self.status: Status | None = None
        self._endpoint = endpoint
        self._cues = cues or Cues()
        self._subscriber = Subscriber(endpoint, key=key, server_key=server_key)
        self.watcher = Watcher(endpoint, key=key, server_key=server_key)
        self._seen: Message | None = None
        self._lsl_offset_s: float | None = None
        self._history = Feed(_HISTORY)
        self._details = Feed(1)
        self._news = asyncio.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._subscriber.close()
        self.watcher.close()

    async def follow(self) -> NoReturn:
        while True:
            await self._subscriber.receive_async()
            self.current()
            if (status := self.watcher.latest()) is not self.status:
                self.status = status
                self._details.extend([status])
            await asyncio.sleep(0)

    async def next_message(self) -> Message:
        """Wait for a new message, while this is being followed."""
        await self._news.wait()
        return self.current()

    def current(self) -> Message:
        """The decision that holds now. It has no `t_unix` while the service is silent."""
        message = self._subscriber.latest()
        if message.t_unix is not None and message is not self._seen:
            self._seen, now_s = message, time.monotonic()
            self._history.extend([(now_s, message.state, message.det_rl, message.rte_rl)])
            self._news.set()
            self._news.clear()
            if message.t_lsl is not None:
                self._lsl_offset_s = now_s - message.t_lsl
        return message

    def cues(self) -> list[ShownCue]:
        if self.status is None or self._lsl_offset_s is None:
            return []
        stamped = sorted(self.status.markers, key=lambda marker: marker[0])
        markers = [Marker(t + self._lsl_offset_s, 0, k) for t, k in stamped if math.isfinite(t)]
        roles = find_roles({marker.label for marker in markers}, self._cues)
        cued = task_cues(markers, roles)
        if self._cues.go:
            cued, _ = at_go(cued, [marker for marker in markers if roles.get(marker.label) == "go"])
        shown = [marker for marker in markers if roles.get(marker.label) in (None, "rest", "bad")]
        shown += [cue.marker for cue in delayed(cued, self._cues.cue_delay_s or 0)]
        shown = sorted((m for m in shown if m.onset_s <= time.monotonic()), key=lambda m: m.onset_s)
        ends = [*(marker.onset_s for marker in shown[1:]), math.inf]
        return [
            ShownCue(start, min(end, start + LONGEST_TRIAL_S), label, roles.get(label))
            for (start, _, label), end in zip(shown, ends, strict=False)
        ]

    def cued_side(self) -> str | None:
        """The hand that is cued at this moment."""
        last = self.cues()[-1:]
        if last and time.monotonic() < last[0].end_s and last[0].meaning in ("left", "right"):
            return last[0].meaning
        return None

    def snapshot(self, page: Page) -> Json:
        message = self.current()
        live = {
            "endpoint": self._endpoint,
            "message": None if message.t_unix is None else vars(message),
            "heard": self._seen is not None,
            "now_s": time.monotonic(),
            "history": self._history.news(page),
            "cued": self.cued_side(),
        }
        for status in self._details.news(page):
            live["details"] = status and vars(status) | {"cues": self.cues()}
        return {"live": live}

    async def act(self, page: Page, request: Request) -> None:
        if request.action == "pause":
            await self.steer("pause", request.get("paused", bool))
        elif request.action == "budget":
            await self.steer("budget", request.get("per_minute", float))
        else:
            raise RtbciError("This page only watches a service. Run `rtbci session` for the rest.")

    async def next_bar(self) -> None:
        """A service that is only watched has no run of cues."""

    async def steer(self, kind: str, value: object) -> None:
        await asyncio.to_thread(self.watcher.steer, kind, value)
