"""The decoders of Kang et al. (2021), which classify whole trials, as scikit-learn estimators.

They take raw (trials, channels, samples) in microvolts, and labels 0 for left and 1 for right.
"""

from typing import Any, Self

import numpy as np
from scipy import fft, linalg, signal
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from rtbci.arrays import Floats, Ints
from rtbci.errors import RtbciError

NAMES = ("fbcsp", "shallow", "deep", "eegnet")
BANDS_HZ = tuple((low, low + 4) for low in range(4, 40, 4))
FILTER_PAIRS = 2
_FIR_S = 1.0
_STOP_GAIN = 0.01
_RANK_TOLERANCE = 1e-10


def trial_decoder(name: str, rate_hz: float, seed: int) -> Any:
    """An unfitted decoder. All but `fbcsp` are networks, and need the extra `deep`."""
    if name not in NAMES:
        raise RtbciError(f"There is no decoder '{name}'. Choose from {', '.join(NAMES)}.")
    if name == "fbcsp":
        return make_pipeline(
            FunctionTransformer(band_covariances, kw_args={"rate_hz": rate_hz}),
            SpatialPatterns(),
            # With 36 features and a few dozen trials, plain QDA's covariances are singular.
            QuadraticDiscriminantAnalysis(solver="eigen", shrinkage="auto", tol=0),
        )
    try:
        from rtbci.evaluation.deep_decoders import NeuralDecoder
    except (ImportError, OSError) as error:  # OSError: torch and torchaudio of different builds
        raise RtbciError(
            f"The decoder '{name}' needs braindecode, which did not load ({error}). "
            'Install it by running pip install ".[deep]" in rtbci\'s folder.'
        ) from error
    return NeuralDecoder(name, rate_hz, seed)


def band_covariances(trials: Floats, rate_hz: float) -> Floats:
    """(trials, bands, channels, channels) after an FIR filter for each band below Nyquist.

    By Parseval's theorem they can be summed over the few frequencies that each filter passes.
    """
    taps = round(_FIR_S * rate_hz) | 1
    length = fft.next_fast_len(trials.shape[-1] + taps)
    spectra = fft.rfft(signal.detrend(trials), length)
    covariances = []
    for band_hz in BANDS_HZ:
        if band_hz[1] < rate_hz / 2:
            fir = signal.firwin(taps, band_hz, pass_zero=False, fs=rate_hz)
            gain = np.abs(fft.rfft(fir, length))
            passed = spectra[..., gain > _STOP_GAIN] * gain[gain > _STOP_GAIN]
            parts = np.concatenate([passed.real, passed.imag], axis=-1)
            covariances.append(parts @ parts.mT)
    return np.asarray(np.stack(covariances, axis=1) * 2 / (length * trials.shape[-1]))


class SpatialPatterns(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Common spatial patterns in each band: the log of each filter's share of their power."""

    def fit(self, covariances: Floats, labels: Ints) -> Self:
        left, right = (covariances[np.asarray(labels) == side].mean(axis=0) for side in (0, 1))
        self.filters_ = [_extreme_filters(*pair) for pair in zip(left, right, strict=True)]
        return self

    def transform(self, covariances: Floats) -> Floats:
        features = []
        for band, filters in enumerate(self.filters_):
            power = (covariances[:, band] @ filters * filters).sum(axis=1).clip(_RANK_TOLERANCE)
            features.append(np.log(power / power.sum(axis=1, keepdims=True)))
        return np.hstack(features)


def _extreme_filters(left: Floats, right: Floats) -> Floats:
    """(channels, filters). Whitening first copes with a flat channel or an average reference."""
    powers, directions = linalg.eigh(left + right)
    kept = powers > _RANK_TOLERANCE * powers[-1]
    if kept.sum() < 2:
        raise RtbciError("FBCSP needs two channels that carry different signals. Check the file.")
    whitener = directions[:, kept] / np.sqrt(powers[kept])
    filters = whitener @ linalg.eigh(whitener.T @ left @ whitener)[1]
    pairs = min(FILTER_PAIRS, filters.shape[1] // 2)
    return np.hstack([filters[:, :pairs], filters[:, -pairs:]])
