"""The ring buffer that gathers a source's samples, and reads them out at the working rate."""

import math
from functools import lru_cache

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.dsp.mixing import padded
from rtbci.jit import kernel
from rtbci.tiles import STRIP, full_strip, load_strip, store

_HALF_WIDTH = 5  # of the interpolation kernel, in samples of the slower of the two rates
_KAISER_BETA = 6.5  # about 68 dB against aliasing
_PHASES = 256
_ROUNDING = 1e-6


class Resampler:
    """Causal windowed-sinc resampling at any ratio, given out in whole steps.

    A step comes out with the source sample that ends it. The signal is delayed by five samples of
    the slower rate, also when the rates are equal, so that every source is treated alike.
    """

    def __init__(self, n_channels: int, source_hz: float, rate_hz: float, step: int) -> None:
        ratio = source_hz / rate_hz
        taps = _interpolation_taps(max(ratio, 1.0))
        reach = taps.shape[1] + math.ceil(step * ratio)
        self.longest_step = math.ceil(step * ratio) + 1  # in the source's samples
        self._counts = np.zeros(2, np.int64)  # samples taken and given
        ring = padded(np.zeros((1 << reach.bit_length(), n_channels)))
        self.state = (ring, taps, ratio, step, self._counts)

    @property
    def taken(self) -> int:
        return self._counts.item(0)


@lru_cache(8)
def _interpolation_taps(stretch: float) -> Floats:
    """Row p weighs the newest samples, newest first, for an output p / _PHASES samples earlier."""
    half = _HALF_WIDTH * stretch
    lags = np.arange(math.ceil(2 * half) + 2) - half - np.linspace(0, 1, _PHASES + 1)[:, None]
    inside = np.clip(1 - (lags / half) ** 2, 0, None)
    taps = np.sinc(lags / stretch) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return np.asarray(taps / taps.sum(axis=1, keepdims=True))


@kernel
def samples_due(ring: Floats, taps: Floats, ratio: float, step: int, counts: Ints) -> int:
    """How many more samples complete the step of a `Resampler` in this state."""
    # Output k, counted from 1, stands at k * ratio source samples: it needs the ceiling of that.
    return int(math.ceil((counts[1] + step) * ratio - _ROUNDING) - counts[0])


@kernel
def resample(
    samples: Floats, out: Floats, ring: Floats, taps: Floats, ratio: float, step: int, counts: Ints
) -> bool:
    """Take (samples, channels), at most those that are due, into a `Resampler`'s state. If they
    complete the step, say so and fill the `padded` `out` (step, channels).
    """
    n_channels, wrap = samples.shape[1], len(ring) - 1
    for row in range(len(samples)):
        for channel in range(n_channels):
            ring[(counts[0] + row) & wrap, channel] = samples[row, channel]
    counts[0] += len(samples)
    if samples_due(ring, taps, ratio, step, counts):
        return False
    for k in range(step):
        position = (counts[1] + k + 1) * ratio
        needed = math.ceil(position - _ROUNDING)
        phase = int((needed - position) * _PHASES + 0.5)
        for at in range(0, n_channels, STRIP):
            total = full_strip(0.0)
            for lag in range(taps.shape[1]):
                total = total + load_strip(ring[(needed - 1 - lag) & wrap], at) * taps[phase, lag]
            store(out[k], at, total)
    counts[1] += step
    return True
