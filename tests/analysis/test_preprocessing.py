import numpy as np
import pytest

from rtbci.analysis.preprocessing import band_pass, clean_eeg, gram_schmidt, resample
from tests.analysis.people import make_run


def sine(frequency_hz, rate_hz, length_s=20):
    return np.sin(2 * np.pi * frequency_hz * np.arange(round(length_s * rate_hz)) / rate_hz)


def test_gram_schmidt_equals_the_step_by_step_process():
    rng = np.random.default_rng(0)
    eeg, references = rng.normal(size=(500, 3)), rng.normal(size=(500, 2)) @ [[1, 0.7], [0, 1]]
    eye, heart = references.T
    expected = eeg
    for axis in (eye, heart - eye * (eye @ heart) / (eye @ eye)):
        expected = expected - np.outer(axis, axis @ expected) / (axis @ axis)
    assert gram_schmidt(eeg, references) == pytest.approx(expected)
    assert gram_schmidt(eeg, np.c_[references, eye, 0 * eye]) == pytest.approx(expected)


@pytest.mark.parametrize("rate_hz", [160, 250, 499.7])
def test_cleaning_leaves_mu_in_phase_and_removes_eyes_drift_and_mains(rate_hz):
    mu, eyes = sine(10, rate_hz), 40 * sine(9, rate_hz)
    drift = np.linspace(5000, 6000, len(mu))
    eeg = mu + 0.5 * eyes + drift + 5 * sine(50, rate_hz) + 5 * sine(60, rate_hz)
    eeg[3] = np.nan
    samples = np.c_[eyes - drift, eeg]
    recording, _ = make_run([1, 8], None, channels=["EOG", "C3"], rate_hz=rate_hz, samples=samples)
    cleaned = clean_eeg(recording, next(recording.segments()), ["C3"], 250)[:, 0]
    for found in (cleaned, band_pass(cleaned, 250, (8, 13))):
        assert found[1000:4000] == pytest.approx(sine(10, 250)[1000:4000], abs=0.05)


def test_an_odd_rate_does_not_drift():
    assert len(resample(np.zeros(1_000_030), 1000.03, 250)) == pytest.approx(250_000, abs=1)
