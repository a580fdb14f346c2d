"""When the rhythms over the hand areas weaken, as they do in movement. It needs no decoder."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import signal, stats

from rtbci.arrays import Floats
from rtbci.channels import locate
from rtbci.recordings.recording import Recording

BIN_S = 0.25
_BANDS_HZ = ((8, 13), (13, 30))
_AROUND = re.compile("(?:FC|C|CP)[1-6z]|[FP][34z]")
_STAND_IN = re.compile("(?:FC|C|CP)[1-6]")
_FURTHEST = 3.0  # from the usual log power: beyond lie artefacts and flat stretches
_FEWEST_VALUES = 5
_REACTION_S = 0.4
_SHORTEST_DELAY_S, _LONGEST_DELAY_S = 1.5, 6.0
_LATE_P = 5e-4  # strict, since the delay is chosen on the same trials


def log_power(recording: Recording) -> Floats:
    """Mu and beta power at C3 and C4 for each `BIN_S`, against its median; NaN without signal."""
    recording = recording.without_excluded()
    columns = {n: at for n, at in locate(recording.channels).items() if _AROUND.fullmatch(n)}
    hands = [i for i, name in enumerate(columns) if name in ("C3", "C4")]
    hands = hands or [i for i, name in enumerate(columns) if _STAND_IN.fullmatch(name)]
    n_bins, rate_hz = int(recording.duration_s / BIN_S) + 1, recording.rate_hz
    if not hands or rate_hz <= 2 * _BANDS_HZ[-1][1]:
        return np.full(n_bins, np.nan)
    filters = [signal.butter(2, band, "bandpass", fs=rate_hz, output="sos") for band in _BANDS_HZ]
    sums, counts, now_s = np.zeros((n_bins, len(filters) * len(hands))), np.zeros(n_bins), 0.0
    for gap_s, samples in recording.blocks(list(columns.values())):
        times_s = now_s + (gap_s or 0) + np.arange(len(samples)) / rate_hz
        now_s = times_s[-1] + 1 / rate_hz
        good = np.isfinite(samples).all(axis=1)
        if good.sum() >= rate_hz:
            local = samples[good][:, hands] - samples[good].mean(axis=1, keepdims=True)
            bins = (times_s[good] / BIN_S).astype(int)
            np.add.at(
                sums, bins, np.hstack([signal.sosfiltfilt(f, local.T).T for f in filters]) ** 2
            )
            np.add.at(counts, bins, 1)
    power = np.full(n_bins, np.nan)
    if (live := (sums > 0).all(axis=1)).any():
        logs = np.log(sums[live] / counts[live, None])
        power[live] = np.clip(logs - np.median(logs, axis=0), -_FURTHEST, _FURTHEST).mean(axis=1)
    return power


class Courses:
    """Several runs' `log_power` around their trials' onsets."""

    def __init__(self, powers: Sequence[Floats], onsets_s: Sequence[Sequence[float]]) -> None:
        self._runs = list(zip(powers, onsets_s, strict=True))

    def mean(self, start_s: float, stop_s: float) -> Floats:
        """For each trial, over that time after its onset."""
        means = [between(p, at + start_s, at + stop_s) for p, times in self._runs for at in times]
        return np.array(means)

    def delay_s(self, pace_s: float) -> float | None:
        """How long after the onsets the power falls, to half a second, if it is clearly late.

        `pace_s` is the time from one trial to the next.
        """
        longest_s = min(_LONGEST_DELAY_S, pace_s - 3.5)
        if longest_s < _SHORTEST_DELAY_S:
            return None
        starts_s = np.arange(0, longest_s + 3.5, BIN_S)
        course = np.array([_mean(self.mean(at_s, at_s + BIN_S)) for at_s in starts_s])
        if np.isnan(course).any():
            return None
        # The lowest 3 s are the movement. It begins where the power is half way down to them.
        lows = np.convolve(course, np.full(round(3 / BIN_S), BIN_S / 3), "valid")
        lowest = int(np.argmin(lows))
        half_way = (lows[lowest] + course[: max(lowest - 2, 4)].mean()) / 2
        fall_s = BIN_S * (1 + int(np.argmax(np.cumsum(course[: lowest + 6] - half_way))))
        delay_s = round(2 * (fall_s - _REACTION_S)) / 2
        if delay_s < _SHORTEST_DELAY_S:
            return None
        waiting = self.mean(0.5, delay_s + BIN_S)
        at_cue, later = (
            self.mean(-2, 0) - waiting,
            waiting - self.mean(delay_s + 0.5, delay_s + 3.5),
        )
        return delay_s if is_positive(later, _LATE_P) and _mean(later) > _mean(at_cue) else None


def between(power: Floats, start_s: float, stop_s: float) -> float:
    """The mean of `log_power` over that time; NaN without signal."""
    return _mean(power[max(0, round(start_s / BIN_S)) : max(0, round(stop_s / BIN_S))])


def is_positive(values: Floats, p: float = 0.005) -> bool:
    """Whether a one-sided t-test puts the mean above 0. NaN is left out."""
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST_VALUES:
        return False
    return bool(values.mean() > stats.t.isf(p, len(values) - 1) * stats.sem(values))


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan
