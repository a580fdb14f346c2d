"""Telling lost samples from timestamp jitter, causally and the same for any chunking."""

import math

from rtbci.arrays import Floats

JITTER_S = 0.1
BACKWARD_S = 0.25
CLOCK_JUMP_GAP_S = 1.0
_EXACT_S = 1e-5
_RATE_ERROR = 0.02


class Timeline:
    """Finds the breaks in a stream from its timestamps.

    Time is counted in samples, and stamps only show where some went missing. There is a gap:

    - where a sample is over `JITTER_S` later than any recent one was, against the count. Stamps
      that bunch earn slack, which the jump after them spends; slack fades at 2% of real time, so
      that a slightly fast device doesn't hoard it;
    - where stamps that have been exact for a second skip a whole number of samples, however few;
    - where the clock steps back by over `BACKWARD_S`. How much time passed is unknown, so this
      counts as `CLOCK_JUMP_GAP_S`, too long to be bridged.
    """

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._last = math.nan
        self._slack_s = 0.0
        self._exact_s = 0.0

    def push(self, timestamps: Floats) -> list[tuple[int, float]]:
        """The breaks among the next samples, as (row just after the break, seconds missing)."""
        gaps = []
        period_s, fade_s = self._period_s, self._period_s * _RATE_ERROR
        for row, stamp in enumerate(timestamps.tolist()):
            late_s = stamp - self._last - period_s
            if not math.isfinite(late_s):  # the first sample, or a stamp that is no number
                self._last = stamp if math.isfinite(stamp) else self._last + period_s
                continue
            self._last = stamp
            excess_s = late_s - self._slack_s
            self._slack_s = max(-excess_s - fade_s, 0.0)
            on_grid = abs(math.remainder(late_s, period_s)) < _EXACT_S and late_s > -_EXACT_S
            if late_s < -BACKWARD_S - period_s:
                gaps.append((row, CLOCK_JUMP_GAP_S))
                self._slack_s = 0.0
            elif on_grid and self._exact_s >= 1.0 and late_s > _EXACT_S:
                gaps.append((row, round(late_s, 6)))
            elif excess_s > JITTER_S:
                gaps.append((row, round(excess_s, 6)))
            self._exact_s = self._exact_s + period_s if on_grid else 0.0
        return gaps
