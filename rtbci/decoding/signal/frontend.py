"""The first stage: a source's raw samples become band signals, in whole steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats, Ints, Singles
from rtbci.dsp.faults import ABSENT, FaultDetector, Faults, detect_faults, mark_swings
from rtbci.dsp.filters import FilterBank, filter_bands
from rtbci.dsp.offsets import OffsetRemover, remove_offsets
from rtbci.dsp.resampling import Resampler, resample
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
        self._rate_hz, self._step, self._n_bands = rate_hz, filters.step, len(filters.sections)
        self._offsets = OffsetRemover(len(picks), rate_hz)
        self._resampler = Resampler(len(picks), rate_hz, filters.rate_hz, filters.step)
        detector, bands = (
            FaultDetector(len(picks), rate_hz),
            FilterBank(filters.sections, len(picks)),
        )
        self._states = (self._offsets.state, self._resampler.state, detector.state, bands.state)
        self._lost_s = 0.0
        self._gaps: list[tuple[float, float]] = []

    def choose(self, picks: Sequence[int | None]) -> None:
        """Take these columns from now on. A channel without one is silent, and `ABSENT`."""
        self._picks = np.array([pick or 0 for pick in picks], np.int64)
        self._absent = [index for index, pick in enumerate(picks) if pick is None]

    def push(self, samples: NDArray[np.floating]) -> Steps | None:
        """Take (samples, the source's channels); give the steps that they complete, if any."""
        raw = samples.take(self._picks, 1)
        if raw.dtype != np.float32:
            # Rounded as LSL and XDF would round them, so that a file and its replay decode alike.
            with np.errstate(over="ignore", invalid="ignore"):
                raw = raw.astype(np.float32)
        for channel in self._absent:
            raw[:, channel] = np.nan
        first, most, n = self._resampler.taken, self._resampler.most_steps(len(raw)), raw.shape[1]
        centred, resampled = np.empty(raw.shape), np.zeros((most * self._step, n))
        signals = np.empty((most * self._step, self._n_bands, n))
        ends, faults = np.empty(most, np.int64), np.empty((most, n), np.uint8)
        steps = _all_stages(raw, centred, resampled, signals, ends, faults, *self._states)
        if not steps:
            return None
        t = [(first + end) / self._rate_hz + self._lost_s for end in ends.tolist()[:steps]]
        for channel in self._absent:
            faults[:, channel] = ABSENT
        gaps, self._gaps = self._gaps, []
        return Steps(t, signals[: steps * self._step], faults[:steps], gaps)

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
def _all_stages(
    raw: Singles,
    centred: Floats,
    resampled: Floats,
    signals: Floats,
    ends: Ints,
    faults: Faults,
    offsets: Any,
    resampler: Any,
    detector: Any,
    bands: Any,
) -> int:
    """Fill the arrays after `raw`, and count the steps. The last four are the stages' states."""
    remove_offsets(raw, centred, *offsets)
    steps = resample(centred, resampled, ends, *resampler)
    detect_faults(raw, ends[:steps], faults, *detector)
    if steps:
        whole = resampled[: steps * (len(resampled) // len(ends))]
        mark_swings(whole, faults[:steps])
        filter_bands(whole, signals, *bands)
    return steps
