import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtbci.decoding.model.designs import DESIGNS
from rtbci.dsp.faults import CLIPPED, FLAT, FaultDetector
from rtbci.dsp.filters import FilterBank, filter_bands, is_stable
from rtbci.dsp.mixing import padded
from rtbci.dsp.offsets import OffsetRemover, remove_offsets
from rtbci.dsp.regression import regress
from rtbci.dsp.resampling import Resampler, resample, samples_due

CUTS = st.lists(st.integers(0, 1000), max_size=12).map(sorted)
NOISE = np.random.default_rng(0).normal(size=(1000, 3))


def filtered(bank, samples):
    out = np.empty((len(samples), len(bank.state[0]), samples.shape[1]))
    filter_bands(padded(samples), out, *bank.state)
    return out


def centred(remover, samples):
    remove_offsets(samples, out := np.empty(samples.shape), *remover.state)
    return out


def resampled(resampler, samples):
    """The whole steps, and the row that ended each."""
    steps, ends, row = [np.empty((0, samples.shape[1]))], [], 0
    while row < len(samples):
        piece = samples[row:][: samples_due(*resampler.state)]
        assert 0 < len(piece) <= resampler.longest_step
        row += len(piece)
        if resample(piece, out := padded(np.empty((10, samples.shape[1]))), *resampler.state):
            steps.append(out[:, : samples.shape[1]])
            ends.append(row - 1)
    return np.concatenate(steps), np.array(ends)


@given(CUTS)
def test_filters_equal_one_scipy_call_for_any_chunking(cuts):
    sections = DESIGNS["rqa"].filters().sections
    bank = FilterBank(sections, 3)
    out = np.concatenate([filtered(bank, chunk) for chunk in np.split(NOISE, cuts)])
    for band, sos in enumerate(sections):
        np.testing.assert_allclose(out[:, band], signal.sosfilt(sos, NOISE, axis=0), atol=1e-12)


@pytest.mark.parametrize("mains_hz", [50.0, 60.0])
@pytest.mark.parametrize("decoder", DESIGNS)
def test_the_notch_sits_on_the_mains(decoder, mains_hz):
    filters = DESIGNS[decoder].filters()
    _, response = signal.sosfreqz(filters.sections[0, :2], [10, mains_hz], fs=filters.rate_hz)
    np.testing.assert_allclose(np.abs(response), [1, 0], atol=0.01)
    assert is_stable(filters.sections)
    assert not is_stable(filters.sections * [1, 1, 1, 1, 1, 2])


def test_an_offset_leaves_no_trace_even_when_it_changes_in_a_gap():
    samples = np.round(20 * NOISE).astype(np.float32)
    outputs = []
    for before, after in ((0, 0), (300_000, -80_000)):
        remover = OffsetRemover(3, 250.0)
        first = centred(remover, samples[:500] + np.float32(before))
        remover.splice()
        outputs.append(np.vstack([first, centred(remover, samples[500:] + np.float32(after))]))
    np.testing.assert_array_equal(*outputs)


@given(CUTS, st.sampled_from([100.0, 125.0, 160.0, 250.0, 256.0, 499.7, 2048.0]))
def test_resampling_is_the_same_for_any_chunking(cuts, source_hz):
    whole, _ = resampled(Resampler(3, source_hz, 125.0, 10), NOISE)
    resampler = Resampler(3, source_hz, 125.0, 10)
    parts = [resampled(resampler, chunk)[0] for chunk in np.split(NOISE, cuts)]
    np.testing.assert_array_equal(np.concatenate(parts), whole)


@pytest.mark.parametrize("source_hz", [125.0, 160.0, 250.0, 512.0, 5000.0])
def test_resampling_keeps_a_rhythm_and_stops_what_would_alias_onto_it(source_hz):
    t = np.arange(round(4 * source_hz)) / source_hz
    alias = np.sin(2 * np.pi * 100 * t) if source_hz > 200 else 0  # would land on 25 Hz
    samples = (np.sin(2 * np.pi * 25 * t) + alias)[:, None]
    out, ends = resampled(Resampler(1, source_hz, 125.0, 10), samples)
    times = np.arange(1, len(out) + 1) / 125 - 1 / source_hz - 5 / 125
    np.testing.assert_allclose(out[20:, 0], np.sin(2 * np.pi * 25 * times[20:]), atol=0.005)
    np.testing.assert_array_equal(ends + 1, np.ceil(np.arange(1, 51) * 0.08 * source_hz - 1e-9))


def test_regression_removes_the_artefact_channel_while_that_is_sound():
    eeg, eog = NOISE[:, :1], 50 * NOISE[:, 1:2]
    mixed, faults = np.hstack([eeg + 0.2 * eog, eog])[:, None], np.zeros((100, 2), np.uint8)
    faults[50:, 1] = CLIPPED
    regress(mixed, faults, np.full((1, 1, 1), 0.2), cleaned := np.empty((1000, 1, 1)))
    np.testing.assert_allclose(cleaned[:500, 0], eeg[:500], atol=1e-12)
    np.testing.assert_array_equal(cleaned[500:, 0, 0], mixed[500:, 0, 0])


@pytest.mark.parametrize("rate_hz", [125, 160, 500])
def test_a_quiet_channel_in_whole_microvolts_is_no_fault_until_it_stops(rate_hz):
    noise = np.random.default_rng(0).normal(size=(60 * rate_hz, 1))
    smooth = signal.sosfilt(signal.butter(2, 20, fs=rate_hz, output="sos"), noise, axis=0)
    samples = np.round(1.5 * smooth / smooth.std()).astype(np.float32)
    samples[-rate_hz:] = samples[-rate_hz]
    faults = np.concatenate(list(map(FaultDetector(1, rate_hz).push, np.split(samples, 60))))
    assert faults[2:].tolist() == [0] * 57 + [FLAT]
