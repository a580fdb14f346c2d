"""Taking the electrodes' offsets out of raw samples."""

import math

import numpy as np

from rtbci.arrays import Floats, Singles
from rtbci.jit import kernel

CUTOFF_HZ = 1.0
LARGEST_CHANGE_UV = 10_000.0


class OffsetRemover:
    """A first-order high-pass, y[n] = pole y[n-1] + x[n] - x[n-1], that is hard to upset.

    It sees only the change from one sample to the next. Where there is none to be had (the first
    sample, a NaN, a splice) the change counts as 0, so no offset rings the filters that follow.
    A change is also limited, which bounds how long they take to recover from a wild value.
    """

    def __init__(self, n_channels: int, rate_hz: float) -> None:
        pole = math.exp(-2 * math.pi * CUTOFF_HZ / rate_hz)
        self._last_in = np.full(n_channels, np.nan)
        self.state = (pole, self._last_in, np.zeros(n_channels))

    def splice(self) -> None:
        """Join the next sample to the last one, whatever was lost between them."""
        self._last_in.fill(np.nan)


@kernel
def remove_offsets(
    samples: Singles, out: Floats, pole: float, last_in: Floats, last_out: Floats
) -> None:
    """(samples, channels) in and out, and an `OffsetRemover`'s state. The output is finite."""
    for row in range(samples.shape[0]):
        for channel in range(samples.shape[1]):
            change = samples[row, channel] - last_in[channel]
            if not math.isfinite(change):
                change = 0.0
            change = min(max(change, -LARGEST_CHANGE_UV), LARGEST_CHANGE_UV)
            last_in[channel] = samples[row, channel]
            last_out[channel] = out[row, channel] = pole * last_out[channel] + change
