"""The first stage: a source's raw samples become band signals, in whole steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats, Ints, Singles
from rtbci.dsp.faults import ABSENT, FaultDetector, Faults, mark_swings
from rtbci.dsp.filters import FilterBank
from rtbci.dsp.offsets import OffsetRemover
from rtbci.dsp.resampling import Resampler
from rtbci.errors import RtbciError
from rtbci.jit import kernel

LOWEST_RATE_HZ = 100.0
HIGHEST_RATE_HZ = 100_000.0


@dataclass(frozen=True, eq=False)
class Filters:
    """The working rate, the samples in a step at that rate, and for each band the mains notches and
    band-pass as (bands, sections, 6).
    """

    rate_hz: float
    step: int
    sections: Floats

    @property
    def step_s(self) -> float:
        return self.step / self.rate_hz


class Steps(NamedTuple):
    """`t` (steps,) is the time of each step's newest source sample; `signals` is (steps * step,
    bands, channels); `faults` is (steps, channels). `gaps` holds the end and the duration, in
    seconds, of each gap since the steps before.
    """

    t: list[float]
    signals: Floats
    faults: Faults
    gaps: list[tuple[float, float]]


class Frontend:
    """Offset removal, ring buffer and resampling, notch and band-pass, for the columns `picks`."""

    def __init__(self, filters: Filters, picks: Sequence[int | None], rate_hz: float) -> None:
        check_rate(rate_hz)
        self.choose(picks)
        self._rate_hz = rate_hz
        self._offsets = OffsetRemover(len(picks), rate_hz)
        self._resampler = Resampler(len(picks), rate_hz, filters.rate_hz, filters.step)
        self._faults = FaultDetector(len(picks), rate_hz)
        self._bands = FilterBank(filters.sections, len(picks))
        self._lost_s = 0.0
        self._gaps: list[tuple[float, float]] = []

    def choose(self, picks: Sequence[int | None]) -> None:
        """Take these columns from now on. A channel without one is silent, and `ABSENT`."""
        self._picks = np.array([-1 if pick is None else pick for pick in picks], np.int64)
        self._absent = [index for index, pick in enumerate(picks) if pick is None]

    def push(self, samples: NDArray[np.floating]) -> Steps | None:
        """Take (samples, the source's channels); give the steps that they complete, if any."""
        # Rounded as LSL and XDF would round them, so that a file and its replay decode alike.
        raw = _as_float32(samples, self._picks)
        first = self._resampler.taken
        resampled, ends = self._resampler.push(self._offsets.push(raw))
        faults = self._faults.push(raw, ends)
        if not len(ends):
            return None
        mark_swings(resampled, faults)
        t = [(first + end) / self._rate_hz + self._lost_s for end in ends.tolist()]
        for channel in self._absent:
            faults[:, channel] = ABSENT
        gaps, self._gaps = self._gaps, []
        return Steps(t, self._bands.push(resampled), faults, gaps)

    @property
    def next_s(self) -> float:
        """The time of the sample to come."""
        return self._resampler.taken / self._rate_hz + self._lost_s

    def gap(self, duration_s: float) -> None:
        """Samples were lost. Either side is joined."""
        if not 0 <= duration_s < math.inf:
            raise RtbciError(f"A gap lasts 0 s or more, not {duration_s}.")
        self._offsets.splice()
        self._lost_s += duration_s
        self._gaps.append((self.next_s, duration_s))


def check_rate(rate_hz: float) -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise RtbciError(
            f"Decoding needs a sampling rate from {LOWEST_RATE_HZ:g} to {HIGHEST_RATE_HZ:g} "
            f"Hz, and this source has {rate_hz:g}. Change the amplifier's rate, or give a "
            "file's true one with --rate."
        )


@kernel
def _as_float32(samples: NDArray[np.floating], picks: Ints) -> Singles:
    out = np.empty((len(samples), len(picks)), np.float32)
    for row in range(len(samples)):
        for column in range(len(picks)):
            out[row, column] = np.nan if picks[column] < 0 else samples[row, picks[column]]
    return out
