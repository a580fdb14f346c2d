import numpy as np
import pytest

from rtbci.recordings.cues.trials import count_markers
from rtbci.recordings.reading import is_recording, read_recording
from tests.recordings.writers import NAMES, RATE, SAMPLES, bci2000


@pytest.mark.parametrize("value_type", ["int16", "int32", "float32"])
def test_gains_offsets_and_a_state_that_straddles_bytes(tmp_path, value_type):
    recording = read_recording(bci2000(tmp_path / "a.dat", value_type))
    assert (recording.rate_hz, recording.channels) == (RATE, NAMES)
    assert np.allclose(recording.read(), SAMPLES)
    assert recording.markers == ((1, 4, "769"), (6, 4, "770"))


def test_any_state_can_be_asked_for(tmp_path):
    path = bci2000(tmp_path / "a.dat")
    assert count_markers(read_recording(path, markers=["Running"])) == {"1": 1}


def test_the_encoding_reaches_the_escapes_in_a_name(tmp_path):
    path = bci2000(tmp_path / "a.dat")
    path.write_bytes(path.read_bytes().replace(b"C3 Cz C4 % % %", b"%D13 Cz C4 % %"))
    assert read_recording(path, encoding="cp1251").channels[0] == "С3"


def test_another_programs_dat_is_no_recording(tmp_path):
    (tmp_path / "a.dat").write_bytes(bytes(100))
    assert not is_recording(tmp_path / "a.dat")
