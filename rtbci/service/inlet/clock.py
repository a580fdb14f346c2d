"""Which clock a source stamps its samples on, and so how old they are."""

import logging
import math
from collections.abc import Callable

from rtbci.link.lateness import GAIN_S, WINDOW_S, Lateness

# Stamps further than this from both LSL's clock and Unix time are on a clock of the source's own.
# Behind a clock the margin is wide, because there they could as well be delayed.
AHEAD_S = 10.0
BEHIND_S = 90.0
_REPLAY_AFTER_S = 2.0

_log = logging.getLogger(__name__)


class SourceClock:
    """Adding `shift_s` puts the source's stamps on our clock.

    `unix_offset` gives our clock less Unix time, if the source shares this machine's. `speed` is
    the seconds of signal a second that the source declares, if it does.
    """

    def __init__(
        self, max_delay_s: float, unix_offset: Callable[[], float] | None, speed: float | None
    ) -> None:
        self.shift_s = 0.0
        self._max_delay_s = max_delay_s
        self._unix_offset = unix_offset
        self._speed = speed
        self._lateness = Lateness(max_delay_s)
        self._first: float | None = None
        self._on_unix = self._replay = False
        self._may_be_replay = speed is None
        self._review_at = self._running_ahead_since = math.inf
        self._reviewed_offset_s = math.inf

    @property
    def trusted(self) -> bool:
        """Whether `lateness_s` can be believed. A fast replay has no age to be wrong about."""
        return self._lateness.settled or self._replay

    @property
    def excess_delay_s(self) -> float:
        """The steady delay, if it is over the limit, and otherwise 0."""
        delay_s = self._lateness.delay_s
        return delay_s if delay_s > self._lateness.limit_s else 0.0

    def note_break(self, now: float, stamp: float, backward: bool) -> None:
        """A gap before `stamp` may be a jump of the clock. A step back or far ahead is one."""
        self._lateness.unsettle()
        self._may_be_replay &= self._replay
        if backward or (now - stamp < self._lateness.offset_s - AHEAD_S and not self._replay):
            self._first = None

    def lateness_s(self, now: float, stamp: float) -> float:
        """How much later than usual the sample with this stamp has arrived.

        A fast replay can be early, which keeps the older part of a long chunk fresh.
        """
        if self._first is None:
            self._first = stamp
            self._identify(now - stamp)
            self._review_at = now
        if self._speed and self._speed < 1:
            stamp = self._first + (stamp - self._first) / self._speed
        ahead_s = self._lateness.offset_s - (now - stamp) if self._replay else 0.0
        late_s = self._lateness.measure(now, stamp)
        if now >= self._review_at:
            self._review(now)
        return -ahead_s if 0 < ahead_s < math.inf else late_s

    def _identify(self, lag_s: float) -> None:
        offsets = [0.0, self._unix_offset()] if self._unix_offset else [0.0]
        known_s = next((s for s in offsets if -AHEAD_S < lag_s - s < BEHIND_S), math.inf)
        self._on_unix = known_s not in (0.0, math.inf)
        self._may_be_replay &= known_s == 0 and lag_s < WINDOW_S
        self._replay = (self._speed or 1) > 1
        self._reviewed_offset_s = lag_s
        shift_s = lag_s if known_s == math.inf else known_s
        if shift_s and abs(shift_s - self.shift_s) > AHEAD_S:
            _log.warning(
                "The timestamps are on %s, %.0f s off the LSL clock, and are being shifted.",
                "Unix time" if self._on_unix else "a clock of its own",
                abs(shift_s),
            )
        self.shift_s = shift_s
        slow = (self._speed or 1) < 1  # so it falls behind every clock, and may have for long
        self._lateness = Lateness(
            math.inf if self._replay else self._max_delay_s, math.inf if slow else known_s
        )

    def _review(self, now: float) -> None:
        self._review_at = now + WINDOW_S
        lateness = self._lateness
        if self._speed not in (None, 1):
            return
        if self._may_be_replay:
            self._watch_for_replay(now)
        if self._on_unix and self._unix_offset:  # the two clocks drift apart on Windows
            lateness.known_offset_s = self._unix_offset()
        if lateness.known_offset_s - lateness.offset_s < AHEAD_S:
            self.shift_s = lateness.known_offset_s
        elif lateness.settled:
            self.shift_s = lateness.offset_s

    def _watch_for_replay(self, now: float) -> None:
        """A stream that began on time and goes on running into the future is no backlog."""
        offset_s = self._lateness.offset_s
        gaining = offset_s < min(self._reviewed_offset_s, 0.0) - GAIN_S
        self._reviewed_offset_s = offset_s
        self._running_ahead_since = min(self._running_ahead_since, now) if gaining else math.inf
        if self._lateness.settled:
            self._replay = False
        elif now - self._running_ahead_since >= _REPLAY_AFTER_S and not self._replay:
            self._replay = True
            _log.warning(
                "The source runs faster than real time, so it is taken for a replay, and the age "
                "of its samples is not checked. If it is an amplifier, its rate is wrong."
            )
