import struct
import sys

import mne
import numpy as np
import pytest
import scipy.io

from rtbci.errors import RtbciError
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.formats import matlab_check
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap, Marker
from tests.recordings.writers import (
    CUES,
    RATE,
    SAMPLES,
    cut,
    eeglab,
    eeglab_hdf5,
    fif,
    gdf,
    overwrite,
    raw,
)


def test_a_cropped_raw_with_a_stim_channel():
    codes = np.zeros((1, len(SAMPLES)))
    codes[0, 300] = 2
    info = mne.create_info(["STI 014"], RATE, "stim")
    whole = raw().add_channels([mne.io.RawArray(codes, info, verbose="error")])
    recording = read_recording(whole.crop(0.5))
    assert np.allclose(recording.read(), SAMPLES[50:])
    assert [(m.onset_s, m.label) for m in recording.markers] == [
        (0.5, "Левая рука"),
        (2.5, "2"),
        (5.5, "right"),
    ]
    with pytest.raises(RtbciError, match=r"mne\.io\.Raw"):
        read_recording(SAMPLES)


def test_character_references_in_fif_are_unescaped(tmp_path):
    path = fif(tmp_path / "a.fif", markers=[(1, 0, "&#1051;&#1077;во &amp; &#9999999;")])
    assert read_recording(path).markers[0].label == "Лево &amp;"


def test_joined_raws_stay_apart():
    recording = read_recording(mne.concatenate_raws([raw(), raw()], verbose="error"))
    assert recording.gaps == (Gap(1200, 1.0),)
    assert [marker.onset_s for marker in recording.markers] == [1, 6, 14, 19]


def test_a_pause_in_acquisition_is_a_gap_not_zeros():
    recording = read_recording(raw(markers=[*CUES, (3, 2, "BAD_ACQ_SKIP")]))
    assert recording.gaps == (Gap(300, 2.0),)
    assert np.allclose(recording.read(250, 400), np.delete(SAMPLES, slice(300, 500), 0)[250:400])
    assert recording.markers == CUES


def test_an_eeglab_boundary_is_a_break(tmp_path):
    markers = [(5.495, 3, "boundary"), (6, 4, "right")]
    recording = read_recording(eeglab(tmp_path / "a.set", markers))
    assert recording.gaps == (Gap(550, 3.0),)
    assert recording.markers == (Marker(9, 4, "right"),)


def test_a_truncated_fdt_gives_what_it_holds(tmp_path, caplog):
    path = eeglab(tmp_path / "a.set", beside=True)
    cut(path.with_suffix(".fdt"), 0.501)
    assert np.allclose(read_recording(path).read(), SAMPLES[:601])
    assert "truncated" in caplog.text


@pytest.mark.parametrize("position", [252, 256 + 216 * 3])
def test_a_gdf_header_that_claims_billions_is_refused_before_mne_believes_it(tmp_path, position):
    with pytest.raises(RtbciError, match="claims"):
        read_recording(overwrite(gdf(tmp_path / "a.gdf"), position, struct.pack("<I", 2**31 - 1)))


def test_a_split_fif_whose_second_part_is_missing(tmp_path, caplog):
    samples = np.tile(SAMPLES, (20, 1))
    raw(samples).save(tmp_path / "a_raw.fif", split_size=2**20 + 200_000, verbose="error")
    assert read_recording(tmp_path / "a_raw.fif").n_samples == len(samples)
    (tmp_path / "a_raw-1.fif").unlink()
    assert 0 < read_recording(tmp_path / "a_raw.fif").n_samples < len(samples)
    assert "truncated" in caplog.text


def test_a_gdf_event_table_that_claims_too_much_is_left_out(tmp_path, caplog):
    path = gdf(tmp_path / "a.gdf")
    recording = read_recording(overwrite(path, path.stat().st_size - 16, b"\xff" * 4))
    assert (recording.n_samples, recording.markers) == (len(SAMPLES), ())
    assert "losing its events" in caplog.text


def test_eeglab_in_matlabs_hdf5_format(tmp_path):
    recording = read_recording(eeglab_hdf5(tmp_path / "a.set"))
    assert np.allclose(recording.read(picks=["C4"]), SAMPLES[:, 2:])
    assert recording.markers == ((1, 0, "left"),)


def test_a_set_that_can_crash_matlabs_parser_is_refused(tmp_path):
    path = eeglab(tmp_path / "a.set")
    numbers = path.read_bytes().index(struct.pack("<II", 9, SAMPLES.nbytes))
    with pytest.raises(RtbciError, match="damaged"):
        read_recording(overwrite(path, numbers, struct.pack("<I", 0x7F00)))  # no type of number


def test_a_format_whose_package_is_missing_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "antio", None)
    (tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(1000))
    with pytest.raises(RtbciError, match="pip install antio"):
        read_recording(tmp_path / "a.cnt")


@pytest.mark.parametrize("name", ["a-epo.fif", "a-epo.fif.gz"])
@pytest.mark.parametrize("is_annotated", [True, False])
def test_epochs_are_trials_between_breaks(tmp_path, name, is_annotated, caplog):
    whole, events = (
        raw(markers=[(1, 4, "T1"), CUES[1]] if is_annotated else ()),
        [[100, 0, 1], [600, 0, 2]],
    )
    labels = {"left": 1, "right": 2}
    epochs = mne.Epochs(whole, events, labels, -1, 2.99, None, verbose="error")
    epochs.save(tmp_path / name, verbose="error")
    recording = read_recording(tmp_path / name)
    assert np.allclose(recording.read(), SAMPLES[np.r_[:400, 500:900]])
    assert recording.gaps == (Gap(400, 1),)
    assert find_trials(recording).kept == ((1, 3, "left"), (6, 3, "right"))
    assert "2 epochs of 4 s" in caplog.text
    epochs.average().save(tmp_path / "a-ave.fif", verbose="error")
    with pytest.raises(RtbciError, match="neither a continuous recording nor epochs"):
        read_recording(tmp_path / "a-ave.fif")


def test_eeglab_epochs_keep_all_their_events(tmp_path):
    path = eeglab(tmp_path / "a.set", [(0.5, 0, "cross"), (1, 0, "left"), (9, 2, "right")])
    fields = scipy.io.loadmat(path, simplify_cells=True)["EEG"]
    fields |= {"trials": 3, "pnts": 400, "xmin": -1.0, "xmax": 2.99}
    fields["data"] = SAMPLES.reshape(3, 400, 3).T
    scipy.io.savemat(path, {"EEG": fields}, appendmat=False)
    recording = read_recording(path)
    assert np.allclose(recording.read(), SAMPLES)
    assert find_trials(recording).kept == ((1, 3, "left"), (11, 2, "right"))


def test_a_trial_that_runs_out_of_memory_is_not_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(matlab_check, "_TRIAL", "import os; os.kill(os.getpid(), 9)")
    with pytest.raises(RtbciError, match="does not fit in memory"):
        read_recording(eeglab(tmp_path / "a.set"))
