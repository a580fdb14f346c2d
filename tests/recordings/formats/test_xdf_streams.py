import numpy as np
import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.contents import Channel
from rtbci.recordings.formats import xdf_chunks, xdf_streams
from rtbci.recordings.reading import read_recording
from tests.recordings.writers import CUES, NAMES, RATE, SAMPLES, edf, patch, xdf

STAMPS = 1000 + np.arange(len(SAMPLES)) / RATE


def amplifiers(path, *parts):
    """Each is (name, source_id, first second, last second, clock), and holds its own number."""
    headers, chunks = [], []
    for number, (name, source_id, start_s, stop_s, clock_s) in enumerate(parts, 1):
        header = xdf_chunks.stream_header(
            number, name + "~" * 25, "EEG", "double64", RATE, [Channel(n, "uV") for n in NAMES]
        )
        headers.append(
            header.replace(b"~" * 25 + b"</name>", b"</name><source_id>%2s</source_id>" % source_id)
        )
        for second in range(start_s, stop_s):
            stamps = STAMPS[:RATE] + second + clock_s
            chunks.append(
                (second, xdf_chunks.numbers(number, np.full((RATE, 3), 1.0 * number), stamps))
            )
    path.write_bytes(b"".join([xdf_chunks.MAGIC, *headers, *(c for _, c in sorted(chunks))]))
    return path


def parts_read(path, stream=None):
    return list(dict.fromkeys(read_recording(path, stream=stream).read()[:, 0]))


@pytest.mark.parametrize("offsets", [[], [(1001, 0), (1006, 0), (1011, 0), (9e5, -9e5)]])
@pytest.mark.parametrize("rows", [1200, 1151])  # the stray sample ends a chunk, or is one
def test_a_stray_sample_past_the_footer_is_dropped(tmp_path, rows, offsets, caplog):
    more = [xdf_chunks.clock_offset(1, *offset) for offset in offsets]
    path = xdf(tmp_path / "a.xdf", SAMPLES[:rows], stamps=np.r_[STAMPS[: rows - 1], 9e5], more=more)
    recording = read_recording(patch(path, b">%d</sample" % rows, b">%d</sample" % (rows - 1)))
    assert (recording.n_samples, recording.gaps) == (rows - 1, ())
    assert [m.onset_s for m in recording.markers] == [cue.onset_s for cue in CUES]
    assert not caplog.records


def test_a_sound_sample_past_the_footer_is_kept(tmp_path):
    path = patch(xdf(tmp_path / "a.xdf"), b">1200</sample", b">1199</sample")
    assert read_recording(path).n_samples == 1200


def test_an_empty_list_of_channels_is_no_damage(tmp_path):
    entry = b"<channel><label /><unit /><type /></channel>"
    assert read_recording(patch(xdf(tmp_path / "a.xdf"), entry, b" " * len(entry))).markers


def test_a_fault_of_ours_is_not_called_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(xdf_streams, "_stream", lambda *_: [].pop())
    with pytest.raises(IndexError):
        read_recording(xdf(tmp_path / "a.xdf"))


def test_the_eeg_is_chosen_by_name_source_or_number(tmp_path, caplog):
    parts = ("A", b"a", 0, 9, 0), ("B", b"b1", 0, 6, 0), ("B", b"b2", 0, 6, 0)
    path = amplifiers(tmp_path / "a.xdf", *parts)
    assert [parts_read(path, wanted) for wanted in ("A", "b2", "b#1")] == [[1], [3], [2]]
    assert "--stream" not in caplog.text
    assert parts_read(path) == [1]
    assert "A (eeg), B#1 (eeg), B#2 (eeg). Reading A as the EEG. Pass --stream" in caplog.text
    with pytest.raises(RtbciError, match="It holds A, B#1, B#2"):
        parts_read(path, "C")


def test_a_file_without_streams_says_so(tmp_path, caplog):
    read_recording(edf(tmp_path / "a.edf"), stream="A")
    assert "--stream is ignored" in caplog.text


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([(b"c", 12, 15, 0), (b"a", 0, 5, 0), (b"b", 6, 10, 0)], [2, 3, 1]),
        ([(b"a", 0, 9, 0), (b"b", 8, 12, 0)], [1]),
        ([(b"a", 0, 9, 0), (b"b", 0, 8, 500)], [1]),  # side by side, on two clocks
        ([(b"a", 0, 9, 0), (b"b", 0, 12, 0), (b"c", 10, 19, 0)], [1, 3]),
        ([(b"a", 0, 9, 0), (b"b", 0, 8, 0), (b"c", 10, 15, 0)], [1]),  # either may have gone on
        ([(b"a", 0, 9, 0), (b"b", 0, 8, 0), (b"b", 10, 15, 0)], [2, 3]),
    ],
)
def test_streams_of_one_name_are_joined_unless_they_ran_side_by_side(tmp_path, parts, expected):
    assert parts_read(amplifiers(tmp_path / "a.xdf", *(("A", *part) for part in parts))) == expected


def test_a_restart_is_a_break_and_either_part_can_be_read_alone(tmp_path, caplog):
    path = amplifiers(tmp_path / "a.xdf", ("A", b"x", 0, 5, 0), ("A", b"y", 7, 12, 0))
    assert read_recording(path).gaps == ((500, 2),)
    assert "A stopped and began again" in caplog.text
    assert parts_read(path, "y") == [2]
