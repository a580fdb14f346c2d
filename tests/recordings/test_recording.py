import numpy as np
import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.reading import read_recording
from tests.recordings import writers
from tests.recordings.writers import RATE, SAMPLES


def test_a_recording_goes_to_mne_and_back_with_its_markers_breaks_and_bad_channels(tmp_path):
    rows = np.arange(len(SAMPLES))
    path = writers.xdf(tmp_path / "a.xdf", stamps=1000 + rows / RATE + 2 * (rows >= 550))
    recording = read_recording(path, exclude=["Cz"])
    raw = recording.to_raw()
    assert (raw.n_times, raw.info["bads"]) == (14 * RATE, ["Cz"])
    assert np.allclose(raw.get_data(start=750).T * 1e6, SAMPLES[550:])
    assert [(a["onset"], a["description"]) for a in raw.annotations] == [
        (1, "Левая рука"),
        (5.5, "BAD_ACQ_SKIP"),
        (8, "right"),
    ]
    back = read_recording(raw)
    assert (back.gaps, back.markers, back.excluded) == (recording.gaps, recording.markers, ("Cz",))
    assert np.allclose(back.read(), SAMPLES)


def test_channels_are_picked_by_name_or_number():
    recording = read_recording(writers.raw(names=["EEG C3-A1", "Cz", "c4."]))
    assert np.allclose(recording.read(picks=["C4", 1, "C3"]), SAMPLES[:, ::-1])
    for pick, message in (("Fz", "lacks the channels Fz"), (3, "Pick 0 to 2")):
        with pytest.raises(RtbciError, match=message):
            recording.read(picks=[pick])
    with pytest.raises(RtbciError, match="picks="):
        recording.read(["C3"])
