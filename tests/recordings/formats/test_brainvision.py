import numpy as np
import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap
from tests.recordings.writers import SAMPLES, brainvision, patch


def test_a_russian_windows_and_vectorised_samples(tmp_path, caplog):
    path = brainvision(tmp_path / "a.vhdr", encoding="cp1251", unit="мкВ", order="VECTORIZED")
    recording = read_recording(path)
    assert np.array_equal(recording.read(5, 900, [2, 1]), SAMPLES[5:900, [2, 1]])
    assert recording.markers[0].label == "Comment/Левая рука"
    assert not caplog.records


def test_samples_as_text(tmp_path):
    path = patch(brainvision(tmp_path / "a.vhdr"), b"=BINARY", b"=ASCII")
    np.savetxt(path.with_suffix(".eeg"), SAMPLES * 4, header="C3 Cz C4", comments="")
    assert np.array_equal(read_recording(path).read(), SAMPLES)


def test_a_new_segment_is_a_break_as_long_as_its_date_says(tmp_path):
    entries = ["New Segment,,551,1,0,20240101100025500000", "New Segment,,1101,1,0"]
    recording = read_recording(brainvision(tmp_path / "a.vhdr", entries=entries))
    assert recording.gaps == (Gap(550, 20.0), Gap(1100, 1.0))
    assert [marker.onset_s for marker in recording.markers] == [1, 26]


def test_renamed_and_missing_parts(tmp_path, caplog):
    brainvision(tmp_path / "a.vhdr")
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_stem("b"))
    assert len(read_recording(tmp_path / "b.vhdr").markers) == 2
    (tmp_path / "b.vmrk").unlink()
    assert not read_recording(tmp_path / "b.vhdr").markers
    assert ".vmrk" in caplog.text
    (tmp_path / "b.eeg").unlink()
    with pytest.raises(RtbciError, match=r"\.eeg file beside it"):
        read_recording(tmp_path / "b.vhdr")
