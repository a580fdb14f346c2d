"""The kernel that finds unexplained electrodes, against a plain twin that defines it."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtbci.decoding.signal.electrodes import HARM_LIMIT, NOISE_LIMIT, RHYTHM_LIMIT, Watch
from rtbci.decoding.signal.frontend import Steps
from rtbci.decoding.signal.gate import BAD_SIGNAL
from rtbci.dsp.faults import FLAT

N, BANDS, STEP = 8, 3, 10


def unexplained(signals, usual, out):
    """Predict each channel from the others, leave out the worst, and begin again."""
    while len(kept := [i for i in range(N) if i not in out]) > 0:
        ratios = np.zeros((BANDS, N))
        for band, i in ((band, i) for band in range(BANDS) for i in kept):
            others = [j for j in kept if j != i]
            weights = np.linalg.solve(usual[band][np.ix_(others, others)], usual[band, others, i])
            errors = signals[:, band, i] - signals[:, band, others] @ weights
            ordinary = usual[band, i, i] - usual[band, i, others] @ weights
            ratios[band, i] = np.mean(errors**2) / ordinary
        noise = np.minimum(ratios[-1] / NOISE_LIMIT, ratios[-2] / HARM_LIMIT)
        scores = np.maximum(noise, ratios[:-1].max(axis=0) / RHYTHM_LIMIT)
        if scores.max() <= 1:
            break
        out = {*out, int(scores.argmax())}
    return out


@given(
    st.integers(0, 1000),
    st.dictionaries(st.integers(0, N - 1), st.floats(0, 10), max_size=4),
    st.sets(st.integers(0, N - 1), max_size=2),
)
def test_it_finds_what_refitting_without_each_electrode_finds(seed, noises, flat):
    rng = np.random.default_rng(seed)
    mixing = np.eye(N) + rng.normal(size=(BANDS, N, N))
    signals = np.einsum("sbi,bij->sbj", rng.normal(size=(6 * STEP, BANDS, N)), mixing)
    for channel, size in noises.items():
        signals[..., channel] += size * rng.normal(size=signals.shape[:2])
    usual, faults = mixing.mT @ mixing, np.zeros((6, N), np.uint8)
    faults[5, list(flat)] = FLAT
    steps = Steps(np.zeros(6), signals := signals.copy(), faults, np.zeros(6, np.int64))
    watch = Watch(np.tile([-1, 1], N // 2), steps, signals, 0.08, hold=5)
    watch.expect(usual, np.roll(signals, STEP, axis=0), is_first=False)
    changed = watch.push(5, 6)
    expected = unexplained(signals, usual, flat)
    assert set(np.flatnonzero(faults[5])) == expected
    assert watch.too_few[5] == (steps.gate[5] == BAD_SIGNAL) == (len(expected) > 1)
    assert changed == bool(expected)
