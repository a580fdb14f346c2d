"""Noticing, sample by sample, that a channel has stopped carrying EEG."""

import math

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats, Singles
from rtbci.jit import kernel

Faults = NDArray[np.uint8]

GOOD, NOT_A_NUMBER, FLAT, CLIPPED, TOO_LARGE, TOO_SMALL, NOISY, ABSENT = range(8)
FAULT_NAMES = (
    "good", "not a number", "flat", "clipped", "too large", "too small", "noisy", "not in use",
)  # fmt: skip

FLAT_UV = 0.5  # a channel is flat once it has stayed this close to one value
FLAT_S = 0.1  # for this long
CLIPPED_S = 0.06  # and clipped once it has spent this long exactly at its highest or lowest value,
RAIL_MEMORY_S = 1.0  # which is forgotten when it has not been touched for this long
SWING_UV = 1500.0  # a step's mean, less the offset, that no blink or heartbeat reaches

# A quiet channel, in whole microvolts, often stands still or ties with its highest value by chance.
_CHANCE_PAUSES = 40  # so flat is also this many times as long as its pauses usually are,
_LONGEST_PAUSE_S = 0.02  # if those are no longer than this,
_FEWEST_LEVELS = 16  # and a channel that is clipped spans this many of its smallest changes
_PAUSE_MEMORY = 100  # pauses

# The state of a channel. Each of its two rails is a value, the time on it and the time off it.
_ANCHOR, _STILL, _PAUSE, _LAST, _FINEST, _RAILS = range(6)


class FaultDetector:
    """Finds NaN, flat and clipped stretches in raw samples."""

    def __init__(self, n_channels: int, rate_hz: float) -> None:
        channels = np.zeros((n_channels, _RAILS + 6))
        channels[:, _RAILS::3] = -np.inf
        channels[:, _FINEST] = np.inf
        self.state = (1 / rate_hz, channels)

    def push(self, samples: Singles) -> Faults:
        """Each channel's latest fault in (samples, channels)."""
        faults = np.zeros(samples.shape[1], np.uint8)
        detect_faults(samples, faults, *self.state)
        return faults


@kernel
def mark_swings(centred: Floats, faults: Faults) -> None:
    """Add to a step's `faults` the slow, wild swings of a loose electrode, which the bands would
    hide. `centred` is that step without its offsets, as (samples, channels).
    """
    for channel in range(len(faults)):
        total = 0.0
        for row in range(len(centred)):
            total += centred[row, channel]
        if abs(total) > SWING_UV * len(centred) and faults[channel] == GOOD:
            faults[channel] = TOO_LARGE


@kernel
def detect_faults(samples: Singles, pending: Faults, sample_s: float, channels: Floats) -> None:
    """`FaultDetector.push`, for other kernels. It changes `pending` only where it finds a fault."""
    for row in range(len(samples)):
        for channel in range(len(pending)):
            x, state = samples[row, channel], channels[channel]
            if not math.isfinite(x):
                pending[channel] = NOT_A_NUMBER
                continue
            change = abs(x - state[_LAST])
            if change > 0:
                state[_LAST] = x
                state[_FINEST] = min(state[_FINEST], change)
            for rail, height in ((_RAILS, x), (_RAILS + 3, -x)):
                if height > state[rail] or state[rail + 2] > RAIL_MEMORY_S:
                    state[rail] = height
                    state[rail + 1] = state[rail + 2] = 0.0
                elif height == state[rail]:
                    # What was spent on the rail fades, so that rare ties never add up.
                    kept = 1 - state[rail + 2] / RAIL_MEMORY_S
                    state[rail + 1] = kept * state[rail + 1] + sample_s
                    state[rail + 2] = 0.0
                    span = state[_RAILS] + state[_RAILS + 3]
                    is_coarse = span < _FEWEST_LEVELS * state[_FINEST]
                    if state[rail + 1] >= CLIPPED_S and not is_coarse:
                        pending[channel] = CLIPPED
                else:
                    state[rail + 2] += sample_s
            if abs(x - state[_ANCHOR]) < FLAT_UV:
                state[_STILL] += sample_s
                if state[_STILL] >= max(FLAT_S, _CHANCE_PAUSES * state[_PAUSE]):
                    pending[channel] = FLAT
            else:
                pause = min(state[_STILL], _LONGEST_PAUSE_S)
                state[_PAUSE] += (pause - state[_PAUSE]) / _PAUSE_MEMORY
                state[_ANCHOR], state[_STILL] = x, 0.0
