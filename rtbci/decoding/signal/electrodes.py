"""Which electrodes can be trusted: those that their neighbours explain as well as usual.

A brain rhythm spreads over several electrodes, while a poor contact or a muscle shows at one. So
each channel is predicted from all the others, and what is left over is compared with what is
ordinarily left over. The last band lies above the rhythms, where a movement changes little, and
has the strictest limit.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.signal.frontend import Steps
from rtbci.decoding.signal.gate import BAD_SIGNAL
from rtbci.dsp.faults import ABSENT, GOOD, NOISY, TOO_LARGE, TOO_SMALL, Faults
from rtbci.dsp.mixing import mix, padded
from rtbci.jit import kernel, unchecked

SPAN_S = 0.48  # over which power is measured
NOISE_LIMIT = 10.0  # times the usual unexplained power, above the rhythms,
HARM_LIMIT = 4.0  # if there is also this much in the highest rhythm's band
RHYTHM_LIMIT = 40.0  # or this much in any rhythm's, which a rebound comes close to
_RETURN = 0.5  # of the limit, for an electrode that is out already
_FIRST_DOUBT = 2.0  # times the limit, while the usual power is still another day's
_WILD = 100.0  # times the limit: no longer noise, but too large
_QUIET = 1 / 30  # of the usual power, in every band,
_HUSH, _HUSH_STEPS = 1 / 50, 3  # or sooner in the two highest, which stop ringing first,
_ALONE = 10.0  # if every other electrode is this much louder
_SPARE = 5  # one electrode in so many can be done without


class Watch:
    """Finds the faulty electrodes of each step, and keeps them out for `hold` steps after.

    `sides` (channels,) is -1 and 1 for the electrodes over either hand area, and 0 for the others.
    `signals` is the ring of `steps`, after the eyes and the heart were taken out.

    For each step of that ring, `too_few` says whether too few electrodes are left, and `changed`
    whether another set of them is out than at the step before.
    """

    def __init__(
        self, sides: Ints, steps: Steps, signals: Floats, step_s: float, hold: int
    ) -> None:
        self._sides, self._step, self._hold = sides, len(signals) // len(steps.t), hold
        self.rows = round(SPAN_S / step_s) * self._step
        self.too_few, self.changed = np.zeros((2, len(steps.t)), bool)
        self._ring = (signals, steps.signals, steps.faults, steps.gate, self.too_few, self.changed)
        self._waiting = np.zeros((2, steps.faults.shape[1]), np.int64)
        self._flags = np.zeros(steps.faults[:3].shape, np.uint8)
        self._watch: Callable[..., bool] | None = None

    def expect(self, covariance: Floats, recent: Floats, is_first: bool) -> None:
        """Judge by this ordinary `covariance` from now on. `recent` is the last `rows` samples.

        While it `is_first`, and so not yet this stream's, channels are only compared with each
        other.
        """
        self._precision = np.asarray(np.linalg.inv(covariance), float)
        errors = recent.transpose(1, 0, 2) @ self._precision
        by_step = recent.reshape(-1, self._step, *recent.shape[1:])
        powers = np.zeros((len(by_step), 2, *recent.shape[1:]))
        powers[:, 0] = np.sum(by_step**2, axis=1)
        errors_by_step = errors.reshape(len(errors), *by_step.shape[:2], -1)
        powers[:, 1] = np.sum(errors_by_step**2, axis=2).transpose(1, 0, 2)
        self._state = (
            padded(np.array([self._precision] * 2)),
            covariance.diagonal(axis1=1, axis2=2).copy(),
            self._sides,
            is_first,
            self._hold,
            padded(np.array([errors] * 2)),
            powers,
            self._waiting,
            self._flags,
            np.zeros((4, *recent.shape[1:])),
        )
        self._steps = 0
        self._watch = self._watch or unchecked(_watch, 0, 0, 0, self._ring, self._state)

    def push(self, start: int, stop: int) -> bool:
        """Turn these steps' `faults` into what keeps each column out, and shut the gate where too
        few are left. Say whether any step has `changed`.
        """
        assert self._watch
        self._steps += stop - start
        return self._watch(start, stop, self._steps - stop, self._ring, self._state)

    def has_calmed(self, block: Floats) -> bool:
        """Whether noise that was taken for ordinary has stopped, by a block's covariance."""
        precision = self._precision[-2:]
        unexplained = np.sum(precision @ block[-2:] * precision, axis=2)
        ratios = unexplained / precision.diagonal(axis1=1, axis2=2)
        return bool(ratios.max(axis=0).min() < 1 / NOISE_LIMIT)


@kernel
def _watch(start: int, stop: int, turn: int, ring: Any, state: Any) -> bool:
    """`Watch.push`. Step i has the slot i + `turn` in the rings of its `state`.

    `errors` (2, bands, rows, channels) and `powers` (steps, 2, bands, channels) are rings. With the
    precision matrix P, channel i's error (P x)[i] ordinarily has the variance P[i, i]. The second
    `precision` and `errors` are for `_remove`, and `flags` and `work` are scratch.
    """
    signals, measured, faults, gate, too_few, changes = ring
    precision, usual, sides, is_first, hold, errors, powers, waiting, flags, work = state
    n_bands, n = usual.shape
    step, now, any_changed = len(signals) // len(faults), flags[0], False
    for index in range(start, stop):
        slot = (turn + index) % len(powers)
        for band in range(n_bands):
            loudness, unexplained = powers[slot, 0, band], powers[slot, 1, band]
            for i in range(n):
                loudness[i] = unexplained[i] = 0.0
            for k in range(step):
                row, error = index * step + k, errors[0, band, slot * step + k]
                mix(signals[row, band], precision[0, band], 0, n, error)
                for i in range(n):
                    loudness[i] += measured[row, band, i] ** 2
                    unexplained[i] += error[i] * error[i]
        for i in range(len(now)):
            now[i] = faults[index, i]
        if not is_first:
            _mark_hushed(now, powers, slot, usual, step)
        _judge(flags, precision, usual, is_first, errors, powers, waiting[0], work)
        changed = False
        for i in range(len(now)):
            was_out, was_absent = waiting[0, i] > 0, waiting[1, i] == ABSENT
            waiting[0, i] = max(waiting[0, i] - 1, 0)
            if now[i] != GOOD:
                # The ringing after a fault is no new fault.
                if not was_out or now[i] != NOISY or was_absent:
                    waiting[1, i] = now[i]
                waiting[0, i] = hold
            faults[index, i] = waiting[1, i] if waiting[0, i] else GOOD
            if i < n:
                changed |= was_out != (waiting[0, i] > 0) or was_absent != (waiting[1, i] == ABSENT)
        too_few[index], changes[index] = _are_too_few(faults[index], sides), changed
        if too_few[index]:
            gate[index] = BAD_SIGNAL
        any_changed |= changed
    return any_changed


@kernel
def _mark_hushed(now: Faults, powers: Floats, slot: int, usual: Floats, step: int) -> None:
    """A fading electrode looks like a movement, so it has to be found before a command is.

    Several that fall quiet together are more likely a noise that has stopped.
    """
    n_bands, n = usual.shape
    quietest, lowest, next_lowest = 0, np.inf, np.inf
    for i in range(n):
        if now[i] != GOOD:
            continue
        loudest = 0.0
        for band in range(n_bands - 2, n_bands):
            power = 0.0
            for back in range(_HUSH_STEPS):
                power += powers[(slot - back) % len(powers), 0, band, i]
            loudest = max(loudest, power / (_HUSH_STEPS * step * usual[band, i]))
        if loudest < lowest:
            quietest, lowest, next_lowest = i, loudest, lowest
        else:
            next_lowest = min(next_lowest, loudest)
    if lowest < min(_HUSH, next_lowest / _ALONE):
        now[quietest] = TOO_SMALL


@kernel
def _judge(
    flags: Faults,
    precision: Floats,
    usual: Floats,
    is_first: bool,
    errors: Floats,
    powers: Floats,
    waiting: Ints,
    work: Floats,
) -> None:
    """Add to `flags[0]` the channels that are too quiet, and then the worst explained one by one.

    A noisy channel spoils the prediction of its neighbours, so they are judged again without it.
    """
    n_bands, n = usual.shape
    now, before, removed = flags[0], flags[1], flags[2]
    loudest, unexplained, ratios, shares = work[0, 0], work[1], work[2], work[3, 0]
    rows = errors.shape[2]
    for i in range(n):
        loudest[i] = 0.0
        for band in range(n_bands):
            loudness = error = 0.0
            for slot in range(len(powers)):
                loudness += powers[slot, 0, band, i]
                error += powers[slot, 1, band, i]
            unexplained[band, i] = error
            loudest[i] = max(loudest[i], loudness / (rows * usual[band, i]))
    level = _middle(loudest, now) if is_first else 1.0
    for i in range(n):
        if now[i] == GOOD and loudest[i] < _QUIET * level / (_FIRST_DOUBT if is_first else 1.0):
            now[i] = TOO_SMALL
        before[i], removed[i] = now[i], False

    latest = 0  # of the two `precision` and `errors`
    while True:
        for i in range(n):
            if now[i] != GOOD and not removed[i]:
                _remove(i, latest, precision, errors, unexplained, shares)
                removed[i], latest = True, 1
        for band in range(n_bands):
            ratio = ratios[band]
            for i in range(n):
                ratio[i] = (
                    0.0 if removed[i] else unexplained[band, i] / precision[latest, band, i, i]
                )
            ordinary = _FIRST_DOUBT * _middle(ratio, now) if is_first else rows
            for i in range(n):
                ratio[i] /= ordinary * (_RETURN if waiting[i] else 1.0)
        worst, highest = 0, 0.0
        for i in range(n):
            score = min(ratios[-1, i] / NOISE_LIMIT, ratios[-2, i] / HARM_LIMIT)
            for band in range(n_bands - 1):
                score = max(score, ratios[band, i] / RHYTHM_LIMIT)
            if i == 0 or score > highest:
                worst, highest = i, score
        if not highest > 1:
            break
        now[worst] = TOO_LARGE if highest > _WILD else NOISY
    if is_first:
        found = 0
        for i in range(n):
            found += now[i] != before[i]
        if found > n // _SPARE:  # another cap or amplifier, more likely than so many faults
            for i in range(n):
                now[i] = before[i]


@kernel
def _remove(
    j: int, latest: int, precision: Floats, errors: Floats, unexplained: Floats, shares: Floats
) -> None:
    """Make it all as if there were no channel `j`: one step of Gaussian elimination, from the
    `latest` of the two `precision` and `errors` into the second.
    """
    (n_bands, n), rows = unexplained.shape, errors.shape[2]
    for band in range(n_bands):
        for i in range(n):
            shares[i] = precision[latest, band, j, i] / precision[latest, band, j, j]
            unexplained[band, i] = 0.0
        for row in range(rows):
            error = errors[latest, band, row, j]
            for i in range(n):
                left = errors[1, band, row, i] = errors[latest, band, row, i] - shares[i] * error
                unexplained[band, i] += left**2
        for k in range(n):
            entry = precision[latest, band, k, j]
            for i in range(n):
                precision[1, band, k, i] = precision[latest, band, k, i] - shares[i] * entry


@kernel
def _middle(values: Floats, faults: Faults) -> float:
    """The median of the `values` of the channels without a fault; the upper one of two."""
    for i in range(len(values)):
        below = above = good = 0
        for j in range(len(values)):
            if faults[j] == GOOD:
                below += values[j] < values[i]
                above += values[j] > values[i]
                good += 1
        if faults[i] == GOOD and below <= good // 2 and above <= (good - 1) // 2:
            return float(values[i])
    return 0.0


@kernel
def _are_too_few(held: Faults, sides: Ints) -> bool:
    present = lost = left = right = 0
    for i in range(len(sides)):
        present += held[i] != ABSENT
        lost += held[i] != ABSENT and held[i] != GOOD
        left += held[i] == GOOD and sides[i] < 0
        right += held[i] == GOOD and sides[i] > 0
    return lost > max(present // _SPARE, 1) or left == 0 or right == 0
