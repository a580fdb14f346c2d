import edfio
import mne
import numpy as np
import pytest

from rtbci.recordings.markers.triggers import held_markers
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap
from tests.recordings import writers


@pytest.mark.parametrize(
    ("gap", "expected"),
    [
        (Gap(400, 3), [(0, 4), (7, 4)]),
        (Gap(400, 0.1), [(0, 8.1)]),  # a few lost samples
        (Gap(700, 3), [(0, 11)]),  # a tail is no cue
        (Gap(800, 3), [(0, 8)]),
    ],
)
def test_a_break_ends_a_label(gap, expected):
    assert [m[:2] for m in held_markers([(0, "left"), (800, "")], 900, 100, [gap])] == expected


@pytest.mark.parametrize(("rate", "trial_s", "pause_s"), [(250, 4, 4), (125, 3, 2), (500, 4, 0.5)])
def test_a_table_of_trials_alone_keeps_its_rate(tmp_path, rate, trial_s, pause_s, caplog):
    rows = np.arange(6 * trial_s * rate)
    times = rows / rate + rows // (trial_s * rate) * pause_s
    lines = (f"{time:.3f},{row % 31},left\n" for row, time in enumerate(times))
    (tmp_path / "a.csv").write_text("time,C3 (uV),label\n" + "".join(lines))
    recording = read_recording(tmp_path / "a.csv")
    assert recording.rate_hz == rate
    expected = [(i * (trial_s + pause_s), trial_s) for i in range(6)]
    assert np.allclose([m[:2] for m in recording.markers], expected)
    assert not caplog.records


def test_a_rise_of_biosemis_bit_16_is_a_break(tmp_path):
    status = np.full(len(writers.SAMPLES), -(2**23) + 2**20)
    status[np.r_[:10, 550:560]] += 2**16
    status[555:565] += 3
    status[700:710] -= 2**20  # the common electrode was out of range
    ranges = {"physical_range": (-(2**23), 2**23 - 1), "digital_range": (-(2**23), 2**23 - 1)}
    more = [edfio.BdfSignal(status.astype(float), writers.RATE, label="Status", **ranges)]
    path = writers.edf(tmp_path / "a.bdf", more=more)
    for source in (path, mne.io.read_raw_bdf(path, verbose="error")):
        recording = read_recording(source)
        assert recording.gaps == (Gap(550, 1),)
        assert [marker.onset_s for marker in recording.markers] == [1, 6.55, 7]
