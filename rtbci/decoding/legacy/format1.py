"""Everything that only models of format 1 need, so that they decide as they always did.

They have fixed spatial filters, and hold each channel at its calibrated level with a slow gain.
They can't do without any of their channels.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.signal.alignment import Frame, Span
from rtbci.decoding.signal.front import Front
from rtbci.decoding.signal.frontend import Frontend
from rtbci.decoding.signal.gate import BAD_SIGNAL, Gate
from rtbci.dsp.faults import GOOD, TOO_LARGE, TOO_SMALL, Faults
from rtbci.dsp.regression import regress
from rtbci.jit import kernel

_LARGEST_GAIN = math.log(5)  # the gain follows a change of up to this much, either way
_WILD = math.log(8)  # a step this far from the channel's level is not EEG
_QUIET_STEPS = 3  # real EEG can be that quiet for a step or two
_LARGEST_PULL = 0.7  # so that an artefact moves the level no more than a loud step does


@dataclass(frozen=True, eq=False)
class Levels:
    """In place of an `Expectation`."""

    log_amplitude: Floats
    first_s: float
    slowest_s: float


def migrated(stages: dict[str, Any]) -> dict[str, Any]:
    """The `stages` of a format 1 document, as format 2 lays them out."""
    front = {name: stages[name] for name in ("eeg", "artefacts", "filters", "levels")}
    front |= {"regression": stages["levels"]["regression"], "expectation": None, "whiten": False}
    return {
        **stages,
        "front": front,
        "odds": {**stages["odds"], "surge": 0, "surge_s": 1, "hand": None},
        "rule": {**stages["rule"], "patience": 1, "overrule": None},
        "contrasts": None,
    }


class Leveller:
    """Stands where `Alignment` does. The gain averages over `first_s` at the start, and over ever
    longer times up to `slowest_s`. `log_amplitude` is each channel's median ln(RMS) over steps.
    """

    def __init__(self, front: Front, frontend: Frontend, levels: Levels, window: int) -> None:
        filters, n = front.filters, len(front.eeg)
        self._steps, self._step = frontend.steps, filters.step
        self._regression, self._calibrated = front.regression, levels.log_amplitude
        self._memory = np.array([levels.first_s, levels.slowest_s]) / filters.step_s
        self._drift, self._quiet = np.zeros(n), np.zeros(n, np.int64)
        self._gate = Gate(frontend, window / filters.rate_hz, filters.step_s)
        self._waiting = np.zeros((2, len(front.channels)), np.int64)
        unchanged = np.tile(np.eye(n), (len(filters.sections), 1, 1))
        self._frame = Frame(unchanged, unchanged)
        self.warnings: list[str] = []

    def push(self, start: int, stop: int) -> list[Span]:
        t, measured, faults, gate = self._steps
        measured, faults = measured[start * self._step : stop * self._step], faults[start:stop]
        signals = np.empty((*measured.shape[:2], len(self._drift)))
        regress(measured, faults, self._regression, signals)
        _level(signals, faults, self._calibrated, self._memory, self._drift, self._quiet)
        self._gate.push(start, stop)
        _hold(faults, gate[start:stop], self._gate.refill, self._waiting)
        return [Span(t[start:stop], signals, gate[start:stop], faults, self._frame)]

    def catch_up(self) -> Frame:
        return self._frame


@kernel
def _level(
    signals: Floats, faults: Faults, calibrated: Floats, memory: Floats, drift: Floats, quiet: Ints
) -> None:
    step = len(signals) // len(faults)
    for index in range(len(faults)):
        for channel in range(len(drift)):
            gain, power = math.exp(-drift[channel]), 1e-30
            for row in range(index * step, (index + 1) * step):
                for band in range(signals.shape[1]):
                    power += signals[row, band, channel] ** 2
                    signals[row, band, channel] *= gain
            excess = 0.5 * math.log(power / step) - calibrated[channel] - drift[channel]
            quiet[channel] = quiet[channel] + 1 if excess < -_WILD else 0
            if faults[index, channel] != GOOD:
                continue
            if excess > _WILD:
                faults[index, channel] = TOO_LARGE
            elif quiet[channel] >= _QUIET_STEPS:
                faults[index, channel] = TOO_SMALL
            else:
                pull = min(max(excess, -_LARGEST_PULL), _LARGEST_PULL) / memory[0]
                drift[channel] = min(max(drift[channel] + pull, -_LARGEST_GAIN), _LARGEST_GAIN)
        memory[0] = min(memory[0] + 1, memory[1])


@kernel
def _hold(faults: Faults, gate: Ints, refill: int, waiting: Ints) -> None:
    """Keep each fault, and the gate shut, until its last sample has left the window."""
    for index in range(len(faults)):
        for channel in range(faults.shape[1]):
            waiting[0, channel] = max(waiting[0, channel] - 1, 0)
            if faults[index, channel] != GOOD:
                waiting[0, channel], waiting[1, channel] = refill, faults[index, channel]
            if waiting[0, channel]:
                faults[index, channel], gate[index] = waiting[1, channel], BAD_SIGNAL
