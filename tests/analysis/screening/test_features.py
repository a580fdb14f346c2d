import numba
import numpy as np
import pytest

from rtbci.analysis.screening.features import channel_features, permutation_entropy, sample_entropy

TIMES_S = np.arange(320) / 160


def test_the_entropies_agree_with_antropy(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)  # or its import compiles for 12 s
    import antropy

    noise = np.random.default_rng(0).normal(size=320)
    for series in (noise, noise.cumsum(), noise.cumsum().round(), np.sin(60 * TIMES_S) + noise / 9):
        assert sample_entropy(series) == pytest.approx(antropy.sample_entropy(series, order=1))
        expected = antropy.perm_entropy(series, order=3, delay=1, normalize=True)
        assert permutation_entropy(series) == pytest.approx(expected)


def test_the_spectral_features_of_known_rhythms():
    rhythms = ((6, 4), (10, 2), (16, 1), (25, 1))
    features = channel_features(
        sum(uv * np.sin(2 * np.pi * hz * TIMES_S) for hz, uv in rhythms)[None]
    )
    assert features["theta"] == pytest.approx(4**2 / 2 / 4)
    assert features["theta/alpha"] == pytest.approx(4 * 5 / 4)
    assert features["theta/high_beta"] == pytest.approx(16 * 10 / 4)
    assert features["median_frequency"] == 6


def test_slow_signals_are_more_regular_than_noise_and_scale_moves_only_the_powers():
    noise = np.random.default_rng(0).normal(size=(3, 320))
    white, slow = channel_features(noise), channel_features(noise.cumsum(axis=1))
    assert all(slow[name] > white[name] for name in ("det", "lam", "theta/low_beta"))
    assert all(slow[name] < white[name] for name in ("mrt", "spectral_entropy", "sample_entropy"))
    louder = channel_features(10 * noise)
    changed = {name for name in white if louder[name] != pytest.approx(white[name])}
    assert changed == {"theta", "alpha", "low_beta", "high_beta"}
