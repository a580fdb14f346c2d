"""Which steps have enough whole signal behind them."""

import math
from collections import deque

import numpy as np

from rtbci.arrays import Ints
from rtbci.decoding.signal.frontend import Steps
from rtbci.dsp.timeline import LONG_GAP_S, MOST_LOST

OPEN, WARMING_UP, BAD_SIGNAL = range(3)
SETTLE_S = 0.4  # for the filters' ringing to die away before the window starts
_GAP_TOLERANCE_S = 0.002  # a gap measured from timestamps is never exact


class Gate:
    """Shut at the start and after a long gap, until the window has refilled, and for as long as
    short gaps have taken too much of the window.

    Nothing downstream needs a reset: the sliding measures depend on the window alone.
    """

    def __init__(self, window_s: float, step_s: float) -> None:
        self.refill = math.ceil((window_s + SETTLE_S) / step_s - 1e-9)
        self._window_s = window_s
        self._filling = self.refill - 1
        self._gaps: deque[tuple[float, float]] = deque()

    def push(self, steps: Steps) -> Ints:
        """OPEN, WARMING_UP or BAD_SIGNAL for each step."""
        for end_s, duration_s in steps.gaps:
            if duration_s > LONG_GAP_S:
                self._filling = self.refill - 1
            else:
                self._gaps.append((end_s, duration_s))
        gate = np.zeros(len(steps.t), np.int64)
        if self._filling:
            gate[: self._filling] = WARMING_UP
            self._filling = max(self._filling - len(gate), 0)
        for index, t in enumerate(steps.t if self._gaps else ()):
            start_s = t - self._window_s
            while self._gaps and self._gaps[0][0] <= start_s:
                self._gaps.popleft()
            lost_s = sum(min(duration_s, end_s - start_s) for end_s, duration_s in self._gaps)
            if lost_s > MOST_LOST * self._window_s + _GAP_TOLERANCE_S:
                gate[index] = BAD_SIGNAL
        return gate
