import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap
from rtbci_drivers.encephalan.dropouts import PATTERN_S, PERIOD_S, with_dropouts
from tests.drivers.streams import ramp


def times_s(recording):
    return np.concatenate(
        [s.onset_s + np.arange(s.stop - s.start) / recording.rate_hz for s in recording.segments()]
    )


def test_the_pattern_repeats():
    cut = with_dropouts(ramp(round(2 * PERIOD_S * 10), rate_hz=10.0))
    assert [gap.duration_s for gap in cut.gaps] == [lost_s for _, lost_s in PATTERN_S] * 2


@given(st.floats(0, 1000), st.integers(0, 5000), st.integers(0, 5000))
def test_what_remains_keeps_its_time(phase_s, start, stop):
    whole = ramp(5000, rate_hz=50.0, gaps=(Gap(490, 0.3), Gap(3000, 7.0)))
    cut = with_dropouts(whole, phase_s)
    rows = cut.read()[:, 0].astype(int)
    assert len(rows) == cut.n_samples < whole.n_samples
    np.testing.assert_allclose(times_s(cut), times_s(whole)[rows], atol=1e-6)
    assert cut.duration_s == pytest.approx(whole.duration_s)
    assert np.array_equal(cut.read(start, stop, [1])[:, 0], -rows[start:stop])


def test_the_pattern_is_that_of_the_real_export(real_data):
    real = read_recording(real_data / "formats/encephalan/seven-channels-with-breaks.txt")
    breaks = [(s.onset_s - s.gap_s, s.gap_s) for s in list(real.segments())[1:]]
    np.testing.assert_allclose(breaks, PATTERN_S, atol=0.06)
