"""Band signals, and how to see them relative to the stream's ordinary EEG."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from rtbci.arrays import Bools, Floats, Ints
from rtbci.decoding.signal.electrodes import Watch
from rtbci.decoding.signal.front import Front
from rtbci.decoding.signal.frontend import Frontend
from rtbci.decoding.signal.gate import WARMING_UP, Gate, refill_steps
from rtbci.decoding.signal.layout import misfit
from rtbci.decoding.signal.montage import n_on_grid, sides
from rtbci.decoding.signal.reference import Reference
from rtbci.dsp import covariances
from rtbci.dsp.faults import GOOD, NOISY, Faults
from rtbci.dsp.regression import regress

_FIRST_BLOCKS = 2  # until then the reference is too young to find noise by
_PATIENCE_BLOCKS = 10  # after so many without enough electrodes, the stream is learnt afresh
_LAYOUT_BLOCKS = 4
JUDGED_S = 1.76  # of good signal behind a decision, however short the window: evidence adds up


class Frame(NamedTuple):
    """How to see the channels for now. `matrix` (bands, aligned channels, channels) aligns them,
    and `covariance` is what they ordinarily have after that.
    """

    matrix: Floats
    covariance: Floats


class Span(NamedTuple):
    """Whole steps that share a `frame`: `signals` (samples, bands, channels), and for each step
    its time, its `gate` and what keeps each column out, as `faults` (steps, columns). They
    are views of a ring, and last until the next block.

    When an electrode has just been left out, `past` holds the window before, to be measured again.
    """

    t: Floats
    signals: Floats
    gate: Ints
    faults: Faults
    frame: Frame
    past: Floats | None = None


class Aligner(Protocol):
    """`Alignment`, or what stands in its place for an old model."""

    warnings: list[str]

    def push(self, start: int, stop: int) -> Iterable[Span]: ...

    def catch_up(self) -> Frame: ...


class Alignment:
    """Keeps the reference up to date, a block at a time, and leaves faulty electrodes out."""

    def __init__(self, front: Front, frontend: Frontend, window: int) -> None:
        assert front.expectation is not None
        filters, n = front.filters, len(front.eeg)
        window_s, step_s = window / filters.rate_hz, filters.step_s
        self._front, self._step, self._block_steps = front, filters.step, filters.block_steps
        self._steps = steps = frontend.steps
        self._signals = steps.signals[..., :n].copy() if front.artefacts else steps.signals
        self._first_blocks = front.expectation.first_blocks
        self._expected = covariances.exponential(front.expectation.log_covariance)
        self._gate = Gate(frontend, max(window_s, JUDGED_S), step_s)
        self._reference = Reference(front.expectation)
        self._watch = Watch(sides(front.eeg), steps, self._signals, step_s, self._gate.refill)
        self._past_rows = refill_steps(window_s, step_s) * filters.step
        self._finished = 0  # the end of a block that has yet to be learnt from
        self._skipped = 0
        self._out = np.zeros(n, bool)  # the electrodes that the frame does without
        self._is_stale = False  # whether the window has to be measured again
        self._opening: list[Floats] = []
        self.warnings: list[str] = []
        self._renew(0)

    def push(self, start: int, stop: int) -> Iterable[Span]:
        """Take the steps that the frontend has just filled."""
        if self._finished:
            self.catch_up()
        if stop % self._block_steps == 0:
            self._finished = stop
        self._gate.push(start, stop)
        if self._reference.blocks < self._first_blocks:
            self._steps.gate[start:stop] = WARMING_UP
        if self._front.artefacts:
            rows, faults = slice(start * self._step, stop * self._step), self._steps.faults
            measured, regression = self._steps.signals[rows], self._front.regression
            regress(measured, faults[start:stop], regression, self._signals[rows])
        if self._watch.push(start, stop) or self._is_stale:
            return self._between_changes(start, stop)
        return [self._span(start, stop)]

    def catch_up(self) -> Frame:
        """Learn from a finished block. The next step does so itself, if this was not called."""
        if stop := self._finished:
            self._finished = 0
            self._learn(stop)
        return self._frame

    def _span(self, start: int, stop: int, past: Floats | None = None) -> Span:
        t, _, faults, gate = self._steps
        signals = self._signals[start * self._step : stop * self._step]
        return Span(t[start:stop], signals, gate[start:stop], faults[start:stop], self._frame, past)

    def _between_changes(self, first: int, last: int) -> Iterator[Span]:
        changed, too_few = self._watch.changed, self._watch.too_few
        edges = first + 1 + np.flatnonzero(changed[first + 1 : last])
        for start, stop in pairwise([first, *edges.tolist(), last]):
            if changed[start] and not too_few[start]:
                was_out, self._out = self._out, self._steps.faults[start, : len(self._out)] != GOOD
                self._is_stale |= bool(np.any(self._out & ~was_out))
                self._aim()
            past = self._before(start, self._past_rows) if self._is_stale else None
            self._is_stale = False
            yield self._span(start, stop, past)

    def _learn(self, stop: int) -> None:
        start = stop - self._block_steps
        held = self._steps.faults[start:stop, : len(self._out)]
        missing = held.max(axis=0) != GOOD
        if self._watch.too_few[start:stop].any() or 2 * np.count_nonzero(missing) > len(missing):
            self._skipped += 1
            if self._skipped == _PATIENCE_BLOCKS:
                self._reference.forget()
                self._renew(stop)
            return
        self._skipped = 0
        block = covariances.of_samples(self._signals[start * self._step : stop * self._step])
        if len(self._opening) < _LAYOUT_BLOCKS:
            self._check_layout(block, np.isin(held, (GOOD, NOISY)).min(axis=0) == 0)
        block = covariances.filled(block, self._reference.covariance, missing)
        if self._reference.blocks >= _FIRST_BLOCKS and self._watch.has_calmed(block):
            self._reference.forget()
        self._is_stale = self._reference.blocks == 0
        if self._reference.learn(block):
            self._renew(stop)

    def _check_layout(self, block: Floats, broken: Bools) -> None:
        self._opening.append(np.where(broken[:, None] | broken, np.nan, block))
        if len(self._opening) == _LAYOUT_BLOCKS:
            found = misfit(np.array(self._opening), self._expected, self._front.eeg)
            self.warnings += [found] if found else []

    def _renew(self, stop: int) -> None:
        """The reference has changed, with the steps up to `stop`."""
        reference, n = self._reference, n_on_grid(self._front.eeg)
        recent = self._before(stop, self._watch.rows)
        self._watch.expect(reference.covariance, recent, reference.blocks < _FIRST_BLOCKS)
        self._usual = usual = (reference.covariance * reference.gain)[:-1]
        if self._front.whiten:
            self._matrix = covariances.whitener(usual, n)
        else:
            self._matrix = np.tile(np.eye(n, usual.shape[-1]), (len(usual), 1, 1))
        self._aim()

    def _aim(self) -> None:
        usual, matrix = self._usual, self._matrix
        if self._out.any():
            matrix = matrix @ covariances.filling(usual, self._out)
        self._frame = Frame(matrix, matrix @ usual @ matrix.mT)

    def _before(self, stop: int, rows: int) -> Floats:
        end = stop * self._step
        return self._signals.take(np.arange(end - rows, end), axis=0, mode="wrap")
