"""Zero-phase preprocessing. Each function sees one unbroken segment, so no filter spans a break."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import signal

from rtbci.arrays import Floats
from rtbci.channels import require
from rtbci.dsp.quality import MAINS_HZ
from rtbci.recordings.recording import Recording, Segment

BUTTERWORTH_ORDER = 5
DRIFT_HZ = 1.0
_NOTCH_QUALITY = 30.0


def clean_eeg(
    recording: Recording, segment: Segment, channels: Sequence[str], rate_hz: float
) -> Floats:
    """The named channels without drift, eye and heart artefacts or mains, at `rate_hz`."""
    picks = require(recording.channels, channels, recording.name)
    samples = read_finite(recording, segment, [*picks, *artefact_picks(recording)])
    drift = signal.butter(2, DRIFT_HZ, "highpass", fs=recording.rate_hz, output="sos")
    samples = signal.sosfiltfilt(drift, samples, axis=0)  # or drift would decide the projection
    eeg = gram_schmidt(samples[:, : len(picks)], samples[:, len(picks) :])
    return resample(notch_mains(eeg, recording.rate_hz), recording.rate_hz, rate_hz)


def artefact_picks(recording: Recording) -> list[int]:
    """The columns that record the eyes and the heart."""
    return [index for index, kind in enumerate(recording.kinds) if kind in ("eog", "ecg")]


def read_finite(recording: Recording, segment: Segment, picks: Sequence[int]) -> Floats:
    """A segment about its medians, with missing values bridged so that a filter can cross them."""
    samples = np.array(recording.read(segment.start, segment.stop, picks), dtype=float)
    for column in samples.T:
        good = np.isfinite(column)
        if not good.any():
            column[:] = 0.0
        elif not good.all():
            column[~good] = np.interp(np.flatnonzero(~good), np.flatnonzero(good), column[good])
    return np.asarray(samples - np.median(samples, axis=0))


def gram_schmidt(eeg: Floats, references: Floats) -> Floats:
    """What is left of each channel when made orthogonal to the references.

    Least squares gives the projection that Gram-Schmidt builds a reference at a time, and also
    copes with a flat or repeated reference.
    """
    return np.asarray(eeg - references @ np.linalg.lstsq(references, eeg)[0])


def notch_mains(samples: Floats, rate_hz: float) -> Floats:
    for mains_hz in MAINS_HZ:  # neither lies in a band of interest, so nobody has to choose
        if mains_hz < rate_hz / 2:
            notch = signal.iirnotch(mains_hz, _NOTCH_QUALITY, fs=rate_hz)
            samples = signal.filtfilt(*notch, samples, axis=0)
    return samples


def band_pass(samples: Floats, rate_hz: float, band_hz: tuple[float, float]) -> Floats:
    """A Butterworth filter, run forwards and backwards."""
    sos = signal.butter(BUTTERWORTH_ORDER, band_hz, "bandpass", fs=rate_hz, output="sos")
    return np.asarray(signal.sosfiltfilt(sos, samples, axis=0))


def resample(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    """Row 0 keeps its time. An odd ratio is met to within 10 ms in an hour, or better."""
    ratio = Fraction(to_hz / from_hz).limit_denominator(200_000)
    return np.asarray(
        signal.resample_poly(samples, ratio.numerator, ratio.denominator, axis=0, padtype="line")
    )
