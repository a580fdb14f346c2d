import numpy as np
import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.contents import Channel
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.formats import xdf_chunks
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap, Marker
from tests.recordings.writers import NAMES, RATE, SAMPLES, overwrite, patch, xdf

ROWS = np.arange(len(SAMPLES))
EXACT = 1000 + ROWS / RATE


def onsets(recording):
    return [marker.onset_s for marker in recording.markers]


def stream(number, kind, names, values, stamps, rate=0):
    header = xdf_chunks.stream_header(number, "s", kind, "double64", rate, [*map(Channel, names)])
    values = np.array(values, float).reshape(-1, len(names))
    footer = xdf_chunks.stream_footer(number, 0, 0, len(values))
    return header + xdf_chunks.numbers(number, values, np.array(stamps)) + footer


def test_the_chunks_are_those_of_the_specification():
    assert xdf_chunks.numbers(7, np.array([[1, -2]], np.int16), np.array([2.0])) == bytes.fromhex(
        "0115 0300 07000000 0101 08 0000000000000040 0100 feff"
    )
    assert xdf_chunks.string(7, "é", 2.0) == bytes.fromhex(
        "0115 0300 07000000 0101 08 0000000000000040 0102 c3a9"
    )


def test_markers_stay_with_their_samples_when_the_true_rate_differs(tmp_path):
    recording = read_recording(xdf(tmp_path / "a.xdf", stamps=1000 + ROWS / 98.5))
    assert onsets(recording) == pytest.approx([1, 6], abs=0.002)
    assert not recording.gaps


def test_bunched_stamps_and_a_late_chunk_are_no_gaps(tmp_path):
    stamps = 1000 + ROWS // 4 * 4 / RATE
    stamps[800:840] = stamps[840]
    recording = read_recording(xdf(tmp_path / "a.xdf", stamps=stamps))
    assert not recording.gaps
    assert onsets(recording) == pytest.approx([1, 6], abs=0.04)


@pytest.mark.parametrize(("jump_s", "gap_s"), [(0.05, 0.05), (30, 30), (-5, 1), (-900, 1)])
def test_a_jump_either_way_is_a_break_and_markers_keep_their_samples(tmp_path, jump_s, gap_s):
    cues = [(2, 0, "left"), (6, 0, "right"), (7.5, 0, "left")]
    path = xdf(tmp_path / "a.xdf", markers=cues, stamps=EXACT + jump_s * (ROWS >= 550))
    recording = read_recording(path)
    assert recording.gaps == (Gap(550, gap_s),)
    assert onsets(recording) == pytest.approx([2, 6 + gap_s, 7.5 + gap_s])


def test_a_device_that_stamps_unix_time_is_noticed_and_aligned(tmp_path, caplog):
    recording = read_recording(xdf(tmp_path / "a.xdf", stamps=EXACT + 1.7e9, clock=-1.7e9))
    assert onsets(recording) == pytest.approx([1, 6], abs=0.5)
    assert "another clock" in caplog.text


def test_clock_offsets_are_applied(tmp_path):
    offsets = [xdf_chunks.clock_offset(2, 1003 + i, -3.0) for i in range(0, 12, 5)]
    assert onsets(read_recording(xdf(tmp_path / "a.xdf", clock=3, more=offsets))) == [1, 6]


def test_streams_with_no_or_one_sample_are_skipped(tmp_path, caplog):
    names = ["C3", "C4", "Cz", "Fz"]
    more = [stream(3, "EEG", names, [], [], 500), stream(4, "EEG", names, [1] * 4, [1000], 500)]
    assert read_recording(xdf(tmp_path / "a.xdf", more=more)).channels == NAMES
    assert not caplog.records
    with pytest.raises(RtbciError, match=r"no signal.*amp \(1 samples\)"):
        read_recording(xdf(tmp_path / "b.xdf", SAMPLES[:1]))


def test_numeric_markers_and_the_annotations_of_mne_lsl(tmp_path):
    more = [
        stream(3, "Markers", ["code"], [769], [1002]),
        stream(4, "annotations", ["T1", "T2"], [0, 4.1, -1, 0], [1003, 1004]),
    ]
    recording = read_recording(xdf(tmp_path / "a.xdf", markers=(), more=more))
    assert recording.markers == (Marker(2, 0, "769"), Marker(3, 4.1, "T2"), Marker(4, 0, "T1"))


def test_damage_in_the_middle_is_a_gap(tmp_path, caplog):
    path = xdf(tmp_path / "a.xdf")
    chunk = xdf_chunks.numbers(1, SAMPLES[250:300].astype(np.float32), EXACT[250:300])
    recording = read_recording(
        overwrite(path, path.read_bytes().find(chunk), b"\x08" + b"\xff" * 8)
    )
    assert recording.gaps == (Gap(250, 1.5),)
    assert onsets(recording) == [1, 6]
    assert "damaged" in caplog.text


def test_a_stream_without_a_rate_names_the_flag(tmp_path):
    path = patch(xdf(tmp_path / "a.xdf"), b">100.0<", b">000.0<")
    with pytest.raises(RtbciError, match="--rate"):
        read_recording(path)
    assert read_recording(path, rate_hz=RATE).duration_s == 12


def test_counts_in_the_billions_are_not_believed(tmp_path):
    huge = xdf_chunks.stream_header(3, "s", "x", "string", 0, [Channel()] * 1000)
    path = patch(
        xdf(tmp_path / "a.xdf", more=[huge]),
        b"1000</channel_count><nom",
        b"9" * 8 + b"</channel_count>",
    )
    with pytest.raises(RtbciError, match="claims 99999999 channels"):
        read_recording(path)
    lying = bytes.fromhex("010b 0300 02000000 04ffffff7f")
    assert read_recording(xdf(tmp_path / "b.xdf", more=[lying])).n_samples == len(SAMPLES)


@pytest.mark.parametrize("clock_s", [-3000, -20, -3, 3, 20, 150])
def test_clocks_that_are_apart_by_less_than_the_recording_lasts(tmp_path, clock_s, caplog):
    cues = [(at + 0.01 * at, 0, "left") for at in range(3, 230, 9)]
    path = xdf(tmp_path / "a.xdf", np.tile(SAMPLES, (20, 1)), markers=cues, clock=clock_s)
    assert onsets(read_recording(path)) == pytest.approx([cue[0] for cue in cues], abs=0.3)
    assert "another clock" in caplog.text


@pytest.mark.parametrize("declared", [b"050.0", b"200.0", b"128.0"])
def test_the_timestamps_outrank_a_wrong_rate(tmp_path, declared, caplog):
    jitter_s = np.random.default_rng(0).uniform(0, 0.004, len(EXACT))
    path = patch(xdf(tmp_path / "a.xdf", stamps=EXACT + jitter_s), b">100.0<", b">%s<" % declared)
    recording = read_recording(path)
    assert (recording.rate_hz, recording.gaps) == (RATE, ())
    assert onsets(recording) == pytest.approx([1, 6], abs=0.01)
    assert "--rate" in caplog.text


def test_streams_that_share_a_cue_are_merged_only_if_they_agree(tmp_path):
    cues = [(1, 0, "1"), (6, 0, "2")]
    same, other = (
        xdf(tmp_path / f"{at}.xdf", markers=cues, more=[stream(3, "Markers", ["x"], [1], [at])])
        for at in (1001.01, 1003)
    )
    assert len(find_trials(read_recording(same), "1", "2").kept) == 2
    with pytest.raises(RtbciError, match="--markers 'cues'"):
        find_trials(read_recording(other), "1", "2")
    assert onsets(read_recording(other, markers="CUES")) == [1, 6]
    with pytest.raises(RtbciError, match="sources of markers are cues, s"):
        read_recording(other, markers="absent")


@pytest.mark.parametrize(("name", "asked"), [("Trigger", ()), ("Pin 4", ["s/pin 4"])])
def test_a_channel_of_another_signal_can_hold_the_markers(tmp_path, name, asked):
    values = np.c_[ROWS, 3 * (ROWS // 10 == 20)]
    more = [stream(3, "Sensors", ["Light", name], values, EXACT, RATE)]
    recording = read_recording(xdf(tmp_path / "a.xdf", markers=(), more=more), markers=asked)
    assert recording.markers == (Marker(2, 0, "3"),)


def test_numbers_of_no_known_type_are_offered_but_not_guessed(tmp_path):
    path = xdf(tmp_path / "a.xdf", markers=(), more=[stream(3, "misc", ["x"], [1], [1002])])
    with pytest.raises(RtbciError, match="cues are in s, say so with --markers"):
        find_trials(read_recording(path), "1", "2")
