"""What a stream's timestamps say: where its breaks are, its true rate, and how fresh it is."""

import math
from collections import deque
from typing import NamedTuple

from rtbci.arrays import Floats, Singles
from rtbci.dsp.timeline import BACKWARD_S, LONG_GAP_S, Timeline
from rtbci.service.inlet.clock import SourceClock

_RATE_ERROR = 0.1
_RATE_JITTER_S = 0.15
_MARK_S, _MARKS = 0.25, 16  # the rate is measured over 4 s of samples
_EXPLAIN_AFTER_S = 3.0  # a passing hiccup has left the newer half of the marks by then


class Chunk(NamedTuple):
    """Unbroken samples, (samples, channels) in microvolts, after a break of `gap_s` if any.

    The timestamps are on our clock. `due_at` is when the newest sample would have arrived had
    nothing held it up; unless it is `trusted`, the sample may be any amount older.
    """

    samples: Singles
    timestamps: Floats
    gap_s: float | None = None
    due_at: float = -math.inf
    trusted: bool = False


class Timing:
    """Turns samples into chunks as they arrive. `doubt` says what is lastingly wrong, if anything.

    It has no socket and reads no clock.
    """

    def __init__(self, rate_hz: float, clock: SourceClock) -> None:
        self.clock = clock
        self.rate_fits = True
        self._rate_hz = rate_hz
        self._timeline = Timeline(rate_hz)
        self._newest = -math.inf
        self._counted_s = 0.0
        self._marks = deque([(0.0, 0.0)], _MARKS)  # seconds of samples, and the drift by then
        self._rate_fitted_at = self._pushed_at = math.nan

    def push(self, samples: Singles, stamps: Floats, now: float) -> list[Chunk]:
        gaps = self._timeline.push(stamps)
        self._check_rate(len(stamps), now)
        if not gaps:
            return [self._date(samples, stamps, None, now)]
        starts: list[tuple[int, float | None]] = [(0, None), *gaps]
        stops = [row for row, _ in gaps] + [len(stamps)]
        return [
            self._date(samples[row:stop], stamps[row:stop], gap_s, now)
            for (row, gap_s), stop in zip(starts, stops, strict=True)
            if row < stop
        ]

    @property
    def doubt(self) -> str | None:
        if self._pushed_at - self._rate_fitted_at > _EXPLAIN_AFTER_S:
            counted_s, drift_s = self._since(self._marks[len(self._marks) // 2])
            if abs(drift_s) > _RATE_ERROR * counted_s and counted_s + drift_s > 0:
                shown = f"{self._rate_hz * counted_s / (counted_s + drift_s):.0f}"
                otherwise = "is losing samples" if drift_s > 0 else "sends old samples as new"
                return (
                    f"The timestamps show about {shown} samples a second, not {self._rate_hz:g}. "
                    f"If that is the true rate, pass it as --rate. If not, the source {otherwise}."
                )
        if delay_s := self.clock.excess_delay_s:
            return (
                f"Samples arrive a steady {delay_s:.1f} s after their timestamps, too late to act "
                "on. Restart the source. If only its clock is off, or commands may be that late, "
                "raise --max-delay."
            )
        return None

    def _date(self, samples: Singles, stamps: Floats, gap_s: float | None, now: float) -> Chunk:
        if gap_s is not None and gap_s > LONG_GAP_S:
            first = stamps.item(0)
            self.clock.note_break(now, first, backward=first < self._newest - BACKWARD_S)
        newest = stamps.item(-1)
        if not math.isfinite(newest):
            return Chunk(samples, stamps + self.clock.shift_s, gap_s)
        self._newest = newest
        due_at = now - self.clock.lateness_s(now, newest)
        if shift_s := self.clock.shift_s:
            stamps = stamps + shift_s
        return Chunk(samples, stamps, gap_s, due_at, self.rate_fits and self.clock.trusted)

    def _check_rate(self, count: int, now: float) -> None:
        self._counted_s += count / self._rate_hz
        counted_s, drift_s = self._since(self._marks[0])
        if self._counted_s >= self._marks[-1][0] + _MARK_S:
            self._marks.append((self._counted_s, self._timeline.drift_s))
        self._pushed_at = now
        self.rate_fits = abs(drift_s) < _RATE_JITTER_S + _RATE_ERROR * counted_s
        if self.rate_fits or math.isnan(self._rate_fitted_at):
            self._rate_fitted_at = now

    def _since(self, mark: tuple[float, float]) -> tuple[float, float]:
        return self._counted_s - mark[0], self._timeline.drift_s - mark[1]
