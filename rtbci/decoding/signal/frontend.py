"""The first stage: a source's raw samples become band signals, in whole steps."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtbci.arrays import Floats, Ints, Singles
from rtbci.dsp.faults import ABSENT, GOOD, FaultDetector, Faults, detect_faults, mark_swings
from rtbci.dsp.filters import FilterBank, filter_bands
from rtbci.dsp.mixing import padded
from rtbci.dsp.offsets import OffsetRemover, remove_offsets
from rtbci.dsp.resampling import Resampler, resample, samples_due
from rtbci.errors import RtbciError
from rtbci.jit import kernel, unchecked

LOWEST_RATE_HZ = 100.0
HIGHEST_RATE_HZ = 100_000.0
BLOCK_S = 2.0  # the stream's ordinary EEG is learnt so much at a time

_SINGLE = np.dtype(np.float32)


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

    @property
    def block_steps(self) -> int:
        return round(BLOCK_S / self.step_s)


class Steps(NamedTuple):
    """The latest steps, as a ring of whole blocks. Each stage in turn works on a range of it.

    `t` (steps,) is the time of each step's newest source sample, `signals` (steps * step, bands,
    channels), `faults` (steps, channels), and `gate` (steps,) is 0 until a later stage shuts it.
    """

    t: Floats
    signals: Floats
    faults: Faults
    gate: Ints


class Frontend:
    """Offset removal, ring buffer and resampling, notch and band-pass, for the columns `picks`.

    Its `steps` hold the newest block, and before it a block or `window_s` and a second, whichever
    is longer. `gaps` gains the end and the duration of each gap, in seconds.
    """

    def __init__(
        self,
        filters: Filters,
        picks: Sequence[int | None],
        rate_hz: float,
        window_s: float = 0.0,
    ) -> None:
        check_rate(rate_hz)
        n, step, self._block = len(picks), filters.step, filters.block_steps
        size = self._block * (1 + math.ceil((window_s + 1) / filters.step_s / self._block))
        signals = np.zeros((size * step, len(filters.sections), n))
        self.steps = Steps(
            np.zeros(size), signals, np.zeros((size, n), np.uint8), np.zeros(size, np.int64)
        )
        self.gaps: deque[tuple[float, float]] = deque()
        self._rate_hz, self._lost_s, self._next = float(rate_hz), 0.0, 0
        self._offsets = OffsetRemover(n, rate_hz)
        self._resampler = Resampler(n, rate_hz, filters.rate_hz, step)
        self._picks = np.empty(n, np.int64)
        self.choose(picks)
        rows = (self._resampler.longest_step, n)
        raw = np.empty(rows, np.float32)
        self._state = (
            (self._picks, self._rate_hz, *self.steps),
            (raw, np.empty(rows), padded(np.zeros((step, n))), np.zeros(n, np.uint8)),
            self._offsets.state,
            self._resampler.state,
            FaultDetector(n, rate_hz).state,
            FilterBank(filters.sections, n).state,
        )
        self._fill = unchecked(_fill, raw, 0, 0, 0, 0.0, self._state)

    def choose(self, picks: Sequence[int | None]) -> None:
        """Take these columns from now on. A channel without one is silent, and `ABSENT`."""
        self._picks[:] = [-1 if pick is None else pick for pick in picks]
        self._width = int(self._picks.max()) + 1

    def push(self, samples: NDArray[np.floating]) -> Iterator[tuple[int, int]]:
        """Take (samples, the source's channels); give the start and stop of the `steps` that they
        complete, a block at a time.
        """
        if samples.dtype is not _SINGLE or not samples.flags.c_contiguous:
            # Rounded as LSL and XDF would round them, so that a file and its replay decode alike.
            with np.errstate(over="ignore", invalid="ignore"):
                samples = np.ascontiguousarray(samples, _SINGLE)
        row, (n_rows, width) = 0, samples.shape
        if width < self._width:
            raise ValueError("too few channels")
        while row < n_rows:
            start = self._next
            edge = start - start % self._block + self._block
            row, stop = self._fill(samples, row, start, edge, self._lost_s, self._state)
            if stop > start:
                self._next = stop % len(self.steps.t)
                yield start, stop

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
        self.gaps.append((self.next_s, duration_s))


def check_rate(rate_hz: float) -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise RtbciError(
            f"Decoding needs a sampling rate from {LOWEST_RATE_HZ:g} to {HIGHEST_RATE_HZ:g} "
            f"Hz, and this source has {rate_hz:g}. Change the amplifier's rate, or give a "
            "file's true one with --rate."
        )


@kernel
def _fill(
    samples: Singles, row: int, at: int, edge: int, lost_s: float, state: Any
) -> tuple[int, int]:
    """Turn the `samples` from `row` on into the steps from `at` to at most `edge`, and give the row
    and the step that are next.
    """
    (picks, rate_hz, t, signals, faults, gate), scratch, offsets, resampler, detector, bands = state
    raw, centred, resampled, pending = scratch
    _, _, _, _, counts = resampler
    while row < len(samples) and at < edge:
        count = min(len(samples) - row, samples_due(*resampler))
        for i in range(count):
            for channel, pick in enumerate(picks):
                raw[i, channel] = np.nan if pick < 0 else samples[row + i, pick]
        row += count
        detect_faults(raw[:count], pending, *detector)
        remove_offsets(raw[:count], centred, *offsets)
        if resample(centred[:count], resampled, *resampler):
            mark_swings(resampled, pending)
            filter_bands(resampled, signals[at * len(resampled) :], *bands)
            for channel, pick in enumerate(picks):
                faults[at, channel] = ABSENT if pick < 0 else pending[channel]
                pending[channel] = GOOD
            t[at], gate[at] = (counts[0] - 1) / rate_hz + lost_s, 0
            at += 1
    return row, at
