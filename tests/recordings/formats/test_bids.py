import re

import edfio
import mne
import numpy as np
import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Marker
from tests.recordings import writers

EVENTS = "onset\tduration\ttrial_type\tvalue\n2.5\tn/a\tлевая\t1\nn/a\t1\tx\t3\n7\t4\tn/a\t2\n"
MARKERS = (Marker(2.5, 0, "левая"), Marker(7, 4, "2"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("name", ["sub-1_task-a_events.tsv", "events.tsv"])
def test_events_beside_a_file_replace_its_own(tmp_path, name, encoding, caplog):
    (tmp_path / name).write_text(EVENTS, encoding)
    assert read_recording(writers.edf(tmp_path / "sub-1_task-a_eeg.edf")).markers == MARKERS
    assert "no onset, on line 3" in caplog.text


def test_events_that_may_be_another_recordings_are_not_used(tmp_path):
    for name in ("events.tsv", "b_events.tsv"):
        (tmp_path / name).write_text(EVENTS, "utf-8")
    first, second = (writers.edf(tmp_path / name) for name in ("a.edf", "b.edf"))
    assert read_recording(first).markers == writers.CUES
    assert read_recording(second).markers == MARKERS


def test_a_table_that_cannot_be_used_is_named(tmp_path, caplog):
    path = writers.edf(tmp_path / "a.edf")
    (tmp_path / "a_events.tsv").write_text("onset\tduration\n1\t2\n")
    assert read_recording(path).markers == writers.CUES
    assert "a_events.tsv" in caplog.text
    (tmp_path / "a_events.tsv").write_text("onset\tvalue\nsoon\t1\n")
    with pytest.raises(RtbciError, match=r"line 2 of a_events\.tsv"):
        read_recording(path)


def test_channels_whose_status_is_bad_are_left_out_and_named(tmp_path, caplog):
    table = "name\ttype\tstatus\nC3\tEEG\tgood\nCZ\tEEG\tbad\nC4\tEEG\tn/a\nO1\tEEG\tbad\n"
    (tmp_path / "sub-1_task-a_channels.tsv").write_text(table)
    recording = read_recording(writers.edf(tmp_path / "sub-1_task-a_run-2_eeg.edf"))
    assert recording.without_excluded().channels == ("C3", "C4")
    assert "marks Cz as bad: left out" in caplog.text
    assert "marks O1 as bad, but has no such channel" in caplog.text


def with_events(path, text):
    path.with_name(f"{path.stem}_events.tsv").write_text(text, "utf-8")
    return read_recording(path)


def with_skips(path):
    return writers.fif(path, markers=[(0, 1, "BAD_ACQ_SKIP"), (3, 2, "BAD_ACQ_SKIP")])


def with_late_records(path):
    writers.edf(path, markers=[(0, 0, "x")])
    for second in range(7, 2, -1):
        writers.patch(path, b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 2))
    return writers.cut(path, 0.7)


def with_late_stamps(path):
    rows = np.arange(len(writers.SAMPLES))
    return writers.xdf(path, stamps=1000 + rows / writers.RATE + 2 * (rows >= 300))


def joined(path):
    halves = [writers.raw(part, markers=()) for part in np.split(writers.SAMPLES, [300])]
    mne.concatenate_raws(halves, verbose="error").save(path, verbose="error")
    return path


def paused(path):
    status = np.zeros(len(writers.SAMPLES))
    status[300:310] = 2**16
    ranges = {"physical_range": (-(2**23), 2**23 - 1), "digital_range": (-(2**23), 2**23 - 1)}
    return writers.edf(path, more=[edfio.BdfSignal(status, writers.RATE, label="Status", **ranges)])


@pytest.mark.parametrize(
    ("name", "write", "onsets_s"),
    [
        ("a_raw.fif", with_skips, [1, 5]),  # the first sample comes after a skip
        ("a.edf", with_late_records, [2, 6]),
        ("a.xdf", with_late_stamps, [2, 6]),
        ("a_raw.fif", joined, [2, 7]),
        ("a.bdf", paused, [2, 7]),
        ("a.set", lambda path: writers.eeglab(path, [(2.995, 3, "boundary")]), [2, 9]),
        ("a.vhdr", lambda p: writers.brainvision(p, entries=["New Segment,,301,1,0,"]), [2, 7]),
    ],
)
def test_only_a_break_that_the_files_clock_leaves_out_moves_events(tmp_path, name, write, onsets_s):
    recording = with_events(write(tmp_path / name), "onset\tvalue\n2\t1\n6\t2\n")
    assert len(recording.gaps) == 1
    assert [marker.onset_s for marker in recording.markers] == pytest.approx(onsets_s)


def test_the_nearest_table_whose_name_fits_is_inherited(tmp_path, monkeypatch):
    folder = tmp_path / "set/sub-1/ses-1/eeg"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    path = writers.edf(folder / "sub-1_ses-1_task-a_run-1_eeg.edf").name
    for place, is_used in [
        ("task-a_events.tsv", False),
        ("set/task-b_events.tsv", False),
        ("set/task-a_events.tsv", True),
        ("set/sub-1/sub-1_task-a_events.tsv", True),
        ("set/sub-1/ses-1/eeg/sub-1_ses-1_task-a_run-2_events.tsv", False),
        ("set/sub-1/ses-1/eeg/sub-1_ses-1_task-a_events.tsv", True),
    ]:
        (tmp_path / place).write_text(f"onset\tvalue\n1\t{place}\n")
        assert (read_recording(path).markers[0].label == place) == is_used
    (tmp_path / "set/task-a_channels.tsv").write_text("name\tstatus\nCz\tbad\n")
    assert read_recording(path).excluded == ("Cz",)


@pytest.mark.parametrize("names", [["C3", "Fp1", "Fp2"], ["C3-CPz", "Fp1-CPz", "Fp2-CPz"]])
def test_a_channels_type_outranks_its_name_and_a_missing_unit_is_filled_in(tmp_path, names):
    path = writers.edf(tmp_path / "a.edf", names=names, unit="")
    table = "name\ttype\tunits\n{}\tEEG\tmV\n{}\tVEOG\tn/a\n{}\tMISC\tn/a\n".format(*names)
    (tmp_path / "a_channels.tsv").write_text(table)
    assert read_recording(path).kinds == ("eeg", "eog", "other")
    assert np.allclose(read_recording(path).read(picks=[0]), writers.SAMPLES[:, :1] * 1000)
    (tmp_path / "a_channels.tsv").write_text(table.replace("EEG", "MISC"))
    assert read_recording(path).kinds == ("eeg", "eog", "eeg")


def test_a_channel_typed_as_a_trigger_gives_markers(tmp_path):
    samples = writers.SAMPLES * [1, 1, 0]
    samples[200, 2] = 7
    path = writers.edf(tmp_path / "a.edf", samples, ["C3", "C4", "DC1"], markers=())
    (tmp_path / "a_channels.tsv").write_text("name\ttype\nDC1\tTRIG\n")
    assert read_recording(path).markers == (Marker(2, 0, "7"),)


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration (s)\ttrial_type\n1\t2.5\t1_2\n",
        "Start, run 1\nOnset [s];Length;Trial Type\n1;2,5;1_2\n",
        "onset_ms\tduration\tcondition\n1000\t2500\t1_2\n",
        "time\tonset (samples)\tDuration, ms\tvalue\n9\t100\t2500\t1_2\n",
    ],
)
def test_headings_as_people_type_them(tmp_path, text, caplog):
    assert with_events(writers.edf(tmp_path / "a.edf"), text).markers == (Marker(1, 2.5, "1_2"),)
    assert not caplog.records


@pytest.mark.parametrize("header", ["channel\tstatus", "Channel name,Status", "ch_name;quality"])
def test_a_typed_channels_table(tmp_path, header):
    mark = next(mark for mark in "\t,;" if mark in header)
    (tmp_path / "a_channels.tsv").write_text(f"{header}\nCz{mark}Bad\n")
    assert read_recording(writers.edf(tmp_path / "a.edf")).excluded == ("Cz",)


def test_no_column_is_ignored_in_silence(tmp_path, caplog):
    (tmp_path / "a_channels.tsv").write_text("which\tstatus\nCz\tbad\n")
    with_events(writers.edf(tmp_path / "a.edf"), "onset\thow long\tvalue\n1\t3\t1\n")
    assert "Left out a_channels.tsv" in caplog.text
    assert "no column called duration" in caplog.text


def test_any_column_of_events_can_be_asked_for(tmp_path):
    path = writers.edf(tmp_path / "a.edf")
    with_events(path, "onset\tduration\ttrial_type\tvalue\tWhich hand\n1\t4\tgo\t3\tleft\n")
    for asked, label in (("Which hand", "left"), ("Value", "3"), ("events.tsv/trial_type", "go")):
        assert read_recording(path, markers=asked).markers == (Marker(1, 4, label),)


@pytest.mark.parametrize(
    ("rows", "first", "said"),
    [
        ("1000\t4000\tl\n6000\t4000\tr", (1, 4), "past the end.*read as milliseconds"),
        ("100\t4\tl\n600\t4\tr", (100, 4), r"2 of 2 onsets lie past the end.*\(samples\)"),
        ("5001\t4\tl\n5006\t4\tr", (5001, 4), "past the end.*If they are not seconds"),
        ("1\t4000\tl\n6\t4000\tr", (1, 4000), r"'duration \(ms\)'"),
    ],
)
def test_times_that_cannot_be_seconds(tmp_path, rows, first, said, caplog):
    recording = with_events(writers.edf(tmp_path / "a.edf"), f"onset\tduration\tvalue\n{rows}\n")
    assert recording.markers[0][:2] == first
    assert re.search(said, caplog.text)


def test_events_without_labels_leave_the_files_own_and_say_so(tmp_path, caplog):
    recording = with_events(writers.edf(tmp_path / "a.edf"), "onset, value, note\n1, n/a, x\n")
    assert recording.markers == writers.CUES
    assert "no event with a label" in caplog.text
