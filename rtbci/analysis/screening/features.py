"""The paper's features of one channel's epochs."""

import math
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, stats

from rtbci.analysis.screening import method
from rtbci.arrays import Floats
from rtbci.rqa.laminarity import det_lam_mrt

_RATIOS = list(combinations(method.BANDS_HZ, 2))

LABELS = {  # of every feature, by its name in the files
    **{band: f"{band.replace('_', ' ').capitalize()} (µV²/Hz)" for band in method.BANDS_HZ},
    **{f"{a}/{b}": f"{a} / {b}".replace("_", " ").capitalize() for a, b in _RATIOS},
    "median_frequency": "Median frequency (Hz)",
    "spectral_entropy": "Spectral entropy (nats)",
    "sample_entropy": "Sample entropy",
    "permutation_entropy": "Permutation entropy",
    "det": "DET",
    "lam": "LAM",
    "mrt": "MRT (samples)",
}


def channel_features(epochs: Floats) -> dict[str, float]:
    """Each feature's mean over (epochs, samples), which are in microvolts and not flat."""
    standard = stats.zscore(epochs, axis=1)
    recurrence = [det_lam_mrt(x, method.EPS, method.EMBEDDING_DIMENSIONS) for x in standard]
    values = {
        **_spectral_features(epochs),
        "sample_entropy": [sample_entropy(x) for x in epochs],
        "permutation_entropy": [permutation_entropy(x) for x in epochs],
        **dict(zip(("det", "lam", "mrt"), np.transpose(recurrence), strict=True)),
    }
    return {name: float(np.mean(values[name])) for name in LABELS}


def _spectral_features(epochs: Floats) -> dict[str, Floats]:
    all_hz, density = signal.periodogram(epochs, method.RATE_HZ, "hamming")
    powers = {
        band: density[:, (all_hz >= low_hz) & (all_hz < high_hz)].mean(axis=1)
        for band, (low_hz, high_hz) in method.BANDS_HZ.items()
    }
    within = (all_hz >= method.SPECTRUM_HZ[0]) & (all_hz <= method.SPECTRUM_HZ[1])
    shares = density[:, within] / density[:, within].sum(axis=1, keepdims=True)
    return {
        **powers,
        **{f"{a}/{b}": powers[a] / powers[b] for a, b in _RATIOS},
        "median_frequency": all_hz[within][np.argmax(shares.cumsum(axis=1) >= 0.5, axis=1)],
        "spectral_entropy": stats.entropy(shares, axis=1),
    }


def sample_entropy(series: Floats) -> float:
    """With m = 1: -ln of the share of close pairs of samples whose next samples are close too."""
    close = np.abs(series[:, None] - series) < method.SAMPLE_ENTROPY_R * series.std()
    with_itself = len(series) - 1
    pairs = np.count_nonzero(close[:-1, :-1]) - with_itself
    staying = np.count_nonzero(close[:-1, :-1] & close[1:, 1:]) - with_itself
    return math.log(pairs / staying) if staying else math.nan


def permutation_entropy(series: Floats) -> float:
    """Of the orders in which neighbouring samples stand, from 0 to 1."""
    order = method.PERMUTATION_ORDER
    ranks = sliding_window_view(series, order).argsort(axis=1, kind="stable")
    counts = np.bincount(ranks @ order ** np.arange(order))
    shares = counts[counts > 0] / len(ranks)
    return float(-shares @ np.log(shares) / math.log(math.factorial(order)))
