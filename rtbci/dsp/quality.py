"""Judging a stretch of raw signal, for the operator and for calibration."""

import numpy as np

from rtbci.arrays import Floats
from rtbci.dsp.faults import FAULT_NAMES, FLAT, GOOD, FaultDetector

MAINS_HZ = (50.0, 60.0)
QUIETEST_UV = 0.5  # RMS from 8 to 40 Hz, where blinks and drift don't count
NOISIEST_UV = 50.0
MAINS_UV = 15.0  # RMS of a mains line that tells of a poor contact, if it also outweighs the EEG


def assess(samples: Floats, rate_hz: float) -> list[str]:
    """One word for each channel of a second or more of (samples, channels): `good`, `flat`,
    `clipped`, `mains` or `noisy`. A channel with NaN in it is `flat`.
    """
    with np.errstate(over="ignore"):
        raw = np.ascontiguousarray(samples, np.float32)
    faults = FaultDetector(raw.shape[1], rate_hz).push(raw)
    frequencies, power = _spectrum(raw.astype(np.float64), rate_hz)
    eeg = np.sqrt(power[(frequencies >= 8) & (frequencies <= 40)].sum(axis=0))
    mains = np.sqrt(np.max([_line(frequencies, power, hz) for hz in MAINS_HZ], axis=0))
    words = []
    for fault, eeg_uv, mains_uv in zip(faults, eeg, mains, strict=True):
        if fault != GOOD:
            words.append(FAULT_NAMES[max(fault, FLAT)])
        elif mains_uv > max(MAINS_UV, 2 * eeg_uv):
            words.append("mains")
        elif eeg_uv < QUIETEST_UV:
            words.append("flat")
        else:
            words.append("noisy" if eeg_uv > NOISIEST_UV else "good")
    return words


def detect_mains(samples: Floats, rate_hz: float) -> float:
    """50 or 60: whichever line stands out more from the spectrum beside it."""
    frequencies, power = _spectrum(samples, rate_hz)

    def prominence(hz: float) -> float:
        beside = _line(frequencies, power, hz - 3) + _line(frequencies, power, hz + 3)
        return float(np.median(_line(frequencies, power, hz) / (beside + 1e-12)))

    return max(MAINS_HZ, key=prominence)


def _spectrum(samples: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Power in each frequency bin, scaled so that the bins add up to the variance."""
    samples = np.nan_to_num(samples, nan=0.0, posinf=0.0, neginf=0.0)
    taper = np.hanning(len(samples))[:, None]
    spectrum = np.fft.rfft((samples - samples.mean(axis=0)) * taper, axis=0)
    power = 2 * np.abs(spectrum) ** 2 / (len(samples) * np.sum(taper**2))
    return np.fft.rfftfreq(len(samples), 1 / rate_hz).astype(np.float64), power


def _line(frequencies: Floats, power: Floats, hz: float) -> Floats:
    return np.asarray(power[np.abs(frequencies - hz) <= 1].sum(axis=0))
