import numpy as np
import pytest

from rtbci.dsp.quality import assess, detect_mains

RATE_HZ = 250.0
T = np.arange(500) / RATE_HZ
EEG = 15 * np.random.default_rng(0).normal(size=500)


@pytest.mark.parametrize(
    ("channel", "word"),
    [
        (EEG, "good"),
        (np.round(EEG / 3) + 200_000, "good"),
        (np.full(500, 7.0), "flat"),
        (np.where(T > 1, np.nan, EEG), "flat"),
        (np.clip(EEG, -5, 5), "clipped"),
        (EEG + 100 * np.sin(2 * np.pi * 50 * T), "mains"),
        (20 * EEG, "noisy"),
    ],
)
def test_each_channel_gets_its_word(channel, word):
    assert assess(np.column_stack([EEG, channel]), RATE_HZ) == ["good", word]


@pytest.mark.parametrize("mains_hz", [50.0, 60.0])
def test_the_mains_frequency_is_detected(mains_hz):
    samples = (EEG + 10 * np.sin(2 * np.pi * mains_hz * T))[:, None]
    assert detect_mains(samples, RATE_HZ) == mains_hz
