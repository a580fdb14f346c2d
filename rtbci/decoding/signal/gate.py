"""Which steps have enough whole signal behind them."""

import math
from collections import deque

from rtbci.decoding.signal.frontend import Frontend
from rtbci.dsp.timeline import LONG_GAP_S, MOST_LOST

OPEN, WARMING_UP, BAD_SIGNAL = range(3)
SETTLE_S = 0.4  # for the filters' ringing to die away before the window starts
_GAP_TOLERANCE_S = 0.002  # a gap measured from timestamps is never exact


class Gate:
    """Shut at the start and after a long gap, until the window has refilled, and for as long as
    short gaps have taken too much of the window.

    Nothing downstream needs a reset: the sliding measures depend on the window alone.
    """

    def __init__(self, frontend: Frontend, window_s: float, step_s: float) -> None:
        self.refill = refill_steps(window_s, step_s)
        self._t, self._gate, self._coming = frontend.steps.t, frontend.steps.gate, frontend.gaps
        self._window_s = window_s
        self._filling = self.refill - 1
        self._gaps: deque[tuple[float, float]] = deque()

    def push(self, start: int, stop: int) -> None:
        """Shut the gate of those among these steps that are WARMING_UP or have BAD_SIGNAL."""
        while start < stop and (self._filling or self._coming or self._gaps):
            self._gate[start] = self._judge(self._t.item(start))
            start += 1

    def _judge(self, t: float) -> int:
        while self._coming and self._coming[0][0] <= t:
            end_s, duration_s = self._coming.popleft()
            if duration_s > LONG_GAP_S:
                self._filling = self.refill - 1
            else:
                self._gaps.append((end_s, duration_s))
        is_filling, self._filling = self._filling > 0, max(self._filling - 1, 0)
        start_s = t - self._window_s
        while self._gaps and self._gaps[0][0] <= start_s:
            self._gaps.popleft()
        lost_s = sum(min(duration_s, end_s - start_s) for end_s, duration_s in self._gaps)
        if lost_s > MOST_LOST * self._window_s + _GAP_TOLERANCE_S:
            return BAD_SIGNAL
        return WARMING_UP if is_filling else OPEN


def refill_steps(window_s: float, step_s: float) -> int:
    """Until a window holds nothing of a break, nor of the filters' ringing after it."""
    return math.ceil((window_s + SETTLE_S) / step_s - 1e-9)
