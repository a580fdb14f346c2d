"""Band signals, and how to see them relative to the stream's ordinary EEG."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from rtbci.arrays import Bools, Floats, Ints
from rtbci.decoding.evidence.recurrence import Frame
from rtbci.decoding.signal.electrodes import Watch
from rtbci.decoding.signal.front import Front
from rtbci.decoding.signal.frontend import Steps
from rtbci.decoding.signal.gate import BAD_SIGNAL, WARMING_UP, Gate
from rtbci.decoding.signal.layout import misfit
from rtbci.decoding.signal.montage import n_on_grid, sides
from rtbci.decoding.signal.reference import BLOCK_S, Reference
from rtbci.dsp import covariances
from rtbci.dsp.faults import GOOD, NOISY, Faults
from rtbci.dsp.regression import regress

_FIRST_BLOCKS = 2  # until then the reference is too young to find noise by
_PATIENCE_BLOCKS = 10  # after so many without enough electrodes, the stream is learnt afresh
_LAYOUT_BLOCKS = 4
JUDGED_S = 1.76  # of good signal behind a decision, however short the window: evidence adds up


class Span(NamedTuple):
    """Whole steps that share a `frame`: `signals` (samples, bands, channels), and for each step
    its time, its `gate` and what keeps each column out, as `faults` (steps, columns).

    When an electrode has just been left out, `past` holds the window before, to be measured again.
    """

    t: list[float]
    signals: Floats
    gate: Ints
    faults: Faults
    frame: Frame
    past: Floats | None = None


class Aligner(Protocol):
    """`Alignment`, or what stands in its place for an old model."""

    warnings: list[str]

    def push(self, steps: Steps) -> Iterator[Span]: ...

    def catch_up(self) -> Frame: ...


class Alignment:
    """Keeps the reference up to date, a block at a time, and leaves faulty electrodes out."""

    def __init__(self, front: Front, window: int) -> None:
        assert front.expectation is not None
        filters, n = front.filters, len(front.eeg)
        self._front, self._step = front, filters.step
        self._first_blocks = front.expectation.first_blocks
        self._expected = covariances.exponential(front.expectation.log_covariance)
        self._gate = Gate(max(window / filters.rate_hz, JUDGED_S), filters.step_s)
        self._reference = Reference(front.expectation)
        n_bands, n_columns = len(filters.sections), len(front.channels)
        self._watch = Watch(
            sides(front.eeg), n_columns, filters.step, filters.step_s, self._gate.refill
        )
        self._block_steps = round(BLOCK_S / filters.step_s)
        self._past_rows = Gate(window / filters.rate_hz, filters.step_s).refill * filters.step
        self._reach = max(self._past_rows, self._watch.rows, self._block_steps * filters.step)
        self._recent = [np.zeros((self._reach, n_bands, n))]  # and then this block's signals
        self._block: list[tuple[Faults, Bools]] = []
        self._in_block = self._skipped = 0
        self._out = np.zeros(n, bool)  # the electrodes that the frame does without
        self._is_stale = False  # whether the window has to be measured again
        self._opening: list[Floats] = []
        self.warnings: list[str] = []
        self._frame: Frame
        self._renew()

    def push(self, steps: Steps) -> Iterator[Span]:
        gate = self._gate.push(steps)
        if self._in_block + len(gate) <= self._block_steps:  # live, nearly always
            yield from self._within_block(steps.t, steps.signals, steps.faults, gate)
            return
        start = 0
        while start < len(gate):
            self.catch_up()
            stop = min(len(gate), start + self._block_steps - self._in_block)
            part = slice(start, stop)
            measured = steps.signals[start * self._step : stop * self._step]
            yield from self._within_block(steps.t[part], measured, steps.faults[part], gate[part])
            start = stop

    def catch_up(self) -> Frame:
        """Learn from a finished block. The next step does so itself, if this was not called."""
        if self._in_block == self._block_steps:
            self._recent = [self._latest(self._reach)]
            self._learn()
            self._block, self._in_block = [], 0
        return self._frame

    def _within_block(
        self, t: list[float], measured: Floats, faults: Faults, gate: Ints
    ) -> Iterator[Span]:
        front, step = self._front, self._step
        signals = regress(measured, faults, front.regression) if front.artefacts else measured
        self._recent.append(signals)
        self._in_block += len(t)
        held, too_few, edges = self._watch.push(signals, measured, faults)
        self._block.append((held, too_few))
        if self._reference.blocks < self._first_blocks:
            gate[:] = WARMING_UP
        np.putmask(gate, too_few, BAD_SIGNAL)
        if not (edges or self._is_stale):
            yield Span(t, signals, gate, held, self._frame)
            return
        for start, stop in pairwise([*([] if 0 in edges else [0]), *edges, len(t)]):
            if start in edges and not too_few[start]:
                was_out, self._out = self._out, held[start, : len(self._out)] != GOOD
                self._is_stale |= bool(np.any(self._out & ~was_out))
                self._frame = self._new_frame()
            past = (
                self._latest(self._past_rows, (len(t) - start) * step) if self._is_stale else None
            )
            self._is_stale = False
            part, rows = slice(start, stop), slice(start * step, stop * step)
            yield Span(t[part], signals[rows], gate[part], held[part], self._frame, past)

    def _learn(self) -> None:
        held, too_few = map(np.concatenate, zip(*self._block, strict=True))
        held = held[:, : len(self._out)]
        missing = held.max(axis=0) != GOOD
        if too_few.any() or missing.mean() > 0.5:
            self._skipped += 1
            if self._skipped == _PATIENCE_BLOCKS:
                self._reference.forget()
                self._renew()
            return
        self._skipped = 0
        block = covariances.of_samples(self._latest(self._block_steps * self._step))
        if len(self._opening) < _LAYOUT_BLOCKS:
            self._check_layout(block, np.isin(held, (GOOD, NOISY)).min(axis=0) == 0)
        block = covariances.filled(block, self._reference.covariance, missing)
        if self._reference.blocks >= _FIRST_BLOCKS and self._watch.has_calmed(block):
            self._reference.forget()
        self._is_stale = self._reference.blocks == 0
        if self._reference.learn(block):
            self._renew()

    def _check_layout(self, block: Floats, broken: Bools) -> None:
        self._opening.append(np.where(broken[:, None] | broken, np.nan, block))
        if len(self._opening) == _LAYOUT_BLOCKS:
            found = misfit(np.array(self._opening), self._expected, self._front.eeg)
            self.warnings += [found] if found else []

    def _renew(self) -> None:
        recent = self._latest(self._watch.rows)
        is_first = self._reference.blocks < _FIRST_BLOCKS
        self._watch.expect(self._reference.covariance, recent, is_first)
        self._frame = self._new_frame()

    def _new_frame(self) -> Frame:
        usual = (self._reference.covariance * self._reference.gain)[:-1]
        n = n_on_grid(self._front.eeg)
        if self._front.whiten:
            matrix = covariances.whitener(usual, n)
        else:
            matrix = np.tile(np.eye(n, usual.shape[-1]), (len(usual), 1, 1))
        if self._out.any():
            matrix = matrix @ covariances.filling(usual, self._out)
        return Frame(matrix, matrix @ usual @ matrix.mT)

    def _latest(self, rows: int, but_for: int = 0) -> Floats:
        first, missing = len(self._recent), rows + but_for
        while missing > 0:
            first -= 1
            missing -= len(self._recent[first])
        parts = self._recent[first:]
        recent = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return recent[len(recent) - but_for - rows : len(recent) - but_for]
