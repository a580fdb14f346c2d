"""A calibration's EEG as plain spectra: what the rhythms do around each hand's cue.

Nothing here passes through the decoder, so it can show why a decoder fails, or why it succeeds for
the wrong reason. Power is in dB re 1 µV²/Hz, and is averaged in dB so that no one trial dominates.
"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from rtbci.analysis import scalp
from rtbci.arrays import Bools, Floats
from rtbci.channels import locate
from rtbci.recordings.cues.trials import Trial
from rtbci.recordings.recording import Recording

FREQUENCIES_HZ = np.arange(3, 46)  # below both mains, and within any rate that can be decoded
BANDS_HZ = {"mu": (8, 13), "beta": (14, 30)}
MUSCLE_HZ = (35, 45)
HAND_AREAS = ("C3", "C4")
OPPOSITE = {"left": "C4", "right": "C3"}
REST_S = 2.0  # before the cue
WINDOW_S = 1.0

_HOP_S = 0.1
_REACTION_S = 0.5
_AFTER_S = 2.0
_NEAR = (0.45, 0.6)  # in `scalp.position`: the next electrodes of the 10-10 and 10-20 systems
_FEWEST_NEIGHBOURS = 3
_BACKGROUND_HZ = ((4, 6), (32, 40))


@dataclass(frozen=True)
class Rhythms:
    """`power` is each hand's mean over its trials, as (signals, frequencies, times).

    The signals are C3 and C4, each less its neighbours if it has enough, then `electrodes` as they
    were recorded. Times are the middles of the windows.
    """

    electrodes: tuple[str, ...]
    times_s: Floats
    trial_s: float
    power: dict[str, Floats]

    def rest(self) -> Floats:
        """(signals, frequencies) before the cues, as `moving` is during one hand's."""
        before = self.times_s <= -WINDOW_S / 2
        return _mean(np.concatenate([each[..., before] for each in self.power.values()], -1), -1)

    def moving(self, hand: str) -> Floats:
        start_s = min(_REACTION_S + WINDOW_S / 2, self.trial_s / 2)
        stop_s = max(self.trial_s - WINDOW_S / 2, start_s + _HOP_S)
        return _mean(
            self.power[hand][..., (self.times_s >= start_s) & (self.times_s <= stop_s)], -1
        )

    def change_db(self, hand: str, band_hz: tuple[int, int]) -> Floats:
        """For each signal, movement less rest."""
        return _mean((self.moving(hand) - self.rest())[:, _within(band_hz)], 1)

    def mu_peak(self) -> tuple[int, float]:
        """Where in the mu band rest stands highest above the falling background: Hz and dB."""
        spectra, log_hz = self.rest()[: len(HAND_AREAS)].T, np.log(FREQUENCIES_HZ)
        flanks = _within(_BACKGROUND_HZ[0]) | _within(_BACKGROUND_HZ[1])
        slope, level = np.polyfit(log_hz[flanks], np.nan_to_num(spectra[flanks]), 1)
        above = np.nan_to_num(spectra - np.outer(log_hz, slope) - level).max(axis=1)
        peak = np.where(_within(BANDS_HZ["mu"]), above, -np.inf).argmax()
        return int(FREQUENCIES_HZ[peak]), float(above[peak])

    def muscle_db(self) -> dict[str, float]:
        """Each electrode's rise in `MUSCLE_HZ`, for the hand that raises it more."""
        rises = np.fmax.reduce([self.change_db(hand, MUSCLE_HZ) for hand in self.power])
        rises = np.nan_to_num(rises[len(HAND_AREAS) :])
        return dict(zip(self.electrodes, rises.tolist(), strict=True))


def measure_rhythms(
    runs: Sequence[tuple[Recording, Sequence[Trial]]], electrodes: Sequence[str]
) -> Rhythms:
    trials = [(recording, trial) for recording, cued in runs for trial in cued]
    trial_s = float(np.median([trial.duration_s for _, trial in trials]))
    times_s = np.arange(-REST_S + WINDOW_S / 2, trial_s + _AFTER_S, _HOP_S).round(6)
    power: dict[str, Floats] = {
        hand: _running_mean(
            _spectrogram(recording, electrodes, trial.onset_s + times_s)
            for recording, trial in trials
            if trial.side == hand
        )
        for hand in sorted({trial.side for _, trial in trials})
    }
    return Rhythms(tuple(electrodes), times_s, trial_s, power)


def _spectrogram(recording: Recording, electrodes: Sequence[str], middles_s: Floats) -> Floats:
    """(signals, frequencies, times). NaN where a window meets a break, or holds no signal."""
    columns, size = locate(recording.channels), round(WINDOW_S * recording.rate_hz)
    present = [name for name in electrodes if name in columns]
    mixing = np.array(
        [_local_reference(name, present) for name in HAND_AREAS]
        + [[float(name == other) for other in present] for name in electrodes]
    )
    power = np.full((len(mixing), len(FREQUENCIES_HZ), len(middles_s)), np.nan)
    for start, stop, onset_s, _ in recording.segments():
        firsts = start + np.round((middles_s - onset_s) * recording.rate_hz).astype(int) - size // 2
        if (whole := (firsts >= start) & (firsts + size <= stop)).any():
            firsts = firsts[whole]
            samples = recording.read(firsts[0], firsts[-1] + size, [columns[n] for n in present])
            mixed = np.where(np.isfinite(samples), samples, 0.0) @ mixing.T
            mixed[(~np.isfinite(samples) @ (mixing.T != 0))] = np.nan
            windows = mixed[np.add.outer(firsts - firsts[0], np.arange(size))]
            density = signal.periodogram(windows, recording.rate_hz, "hann", axis=1)[1]
            power[..., whole] = density[:, FREQUENCIES_HZ].T  # a window of 1 s has a bin a hertz
    return 10 * np.log10(np.where(power > 1e-9, power, np.nan))


def _local_reference(name: str, electrodes: Sequence[str]) -> list[float]:
    """Weights for an electrode less the mean of those around it. All 0 if it isn't there."""
    if name not in electrodes:
        return [0.0] * len(electrodes)
    places = np.array([scalp.position(other) or (np.inf, np.inf) for other in electrodes])
    distances = np.hypot(*(places - places[list(electrodes).index(name)]).T)
    for radius in _NEAR:
        if (near := (distances > 0) & (distances < radius)).sum() >= _FEWEST_NEIGHBOURS:
            return list((distances == 0) - near / near.sum())
    return list((distances == 0) * 1.0)


def _running_mean(arrays: Iterable[Floats]) -> Floats:
    """Of what isn't NaN, in flat memory."""
    total, count = np.zeros(()), np.zeros(())
    for array in arrays:
        total, count = total + np.nan_to_num(array), count + ~np.isnan(array)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def _mean(values: Floats, axis: int) -> Floats:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all NaN gives NaN
        return np.asarray(np.nanmean(values, axis))


def _within(band_hz: tuple[int, int]) -> Bools:
    return np.asarray((band_hz[0] <= FREQUENCIES_HZ) & (band_hz[1] >= FREQUENCIES_HZ))
