"""What holds for every format."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.cues.trials import count_markers, find_trials
from rtbci.recordings.reading import is_recording, read_recording
from tests.recordings import writers
from tests.recordings.writers import NAMES, RATE, SAMPLES, WRITERS


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_same_recording(tmp_path, suffix, case, caplog):
    path = WRITERS[suffix](tmp_path / f"моя запись{case(suffix)}")
    recording = read_recording(str(path))
    assert is_recording(path)
    assert (recording.rate_hz, recording.channels, recording.gaps) == (RATE, NAMES, ())
    assert np.allclose(recording.read(), SAMPLES, rtol=0, atol=1e-9)
    assert np.allclose(recording.read(150, 420, [2, 0, 2]), SAMPLES[150:420, [2, 0, 2]])
    trials = find_trials(recording).kept
    assert trials == ((pytest.approx(1), 4, "left"), (pytest.approx(6), 4, "right"))
    assert not caplog.records


@pytest.mark.parametrize("suffix", sorted(WRITERS.keys() - {".set", ".fif.gz"}))
def test_a_truncated_file_gives_what_it_holds_with_a_warning(tmp_path, suffix, caplog):
    path = WRITERS[suffix](tmp_path / f"a{suffix}")
    writers.cut(path.with_suffix(".eeg") if suffix == ".vhdr" else path, 0.7019)
    samples = read_recording(path).read()
    assert 600 <= len(samples) <= 900
    assert np.allclose(samples, SAMPLES[: len(samples)])
    assert "truncated" in caplog.text


@pytest.mark.parametrize("content", [b"", b"<html>Not found</html>" * 30])
@pytest.mark.parametrize("suffix", WRITERS)
def test_something_else_under_a_known_extension_is_refused(tmp_path, suffix, content):
    (tmp_path / f"a{suffix}").write_bytes(content)
    with pytest.raises(RtbciError, match=f"a{suffix}"):
        read_recording(tmp_path / f"a{suffix}")


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.eeg", ".vhdr"), ("a.docx", "not in a format"), ("a_events.tsv", "describes")],
)
def test_the_wrong_file_is_explained(tmp_path, name, message):
    with pytest.raises(RtbciError, match="no file"):
        read_recording(tmp_path / name)
    (tmp_path / name).write_text("x")
    with pytest.raises(RtbciError, match=message):
        read_recording(tmp_path / name)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"channels": ["C3"]}, "gives 1 names.*3 channels"),
        ({"exclude": ["elbow"]}, "Check --exclude"),
        ({"unit": "furlong"}, "--unit"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"encoding": "hex"}, "--encoding"),
        ({"rate_hz": float("nan")}, "--rate gives"),
    ],
)
def test_wrong_flags_are_explained(tmp_path, flags, message):
    with pytest.raises(RtbciError, match=message):
        read_recording(writers.edf(tmp_path / "a.edf"), **flags)


@pytest.mark.parametrize(
    ("unit", "scale", "warns"),
    [("V", 1e6, 0), ("mV", 1e3, 0), ("??", 1, 1), ("", 1e6, 1), ("V", 1, 1), ("uV", 1e6, 1)],
)
def test_an_unknown_or_swapped_unit_is_never_a_million_times_off(
    tmp_path, unit, scale, warns, caplog
):
    path = writers.edf(tmp_path / "a.edf", unit=unit, scale=scale)
    assert np.allclose(read_recording(path).read(), SAMPLES)
    assert caplog.text.count("--unit") == warns
    assert np.allclose(read_recording(path, unit="мВ").read(), SAMPLES / scale * 1e3)


def test_nanovolts_without_a_unit_name_their_flag(tmp_path, caplog):
    path = writers.table(tmp_path / "a.csv", samples=SAMPLES * 1e3, unit="")
    read_recording(path)
    assert "--unit nV" in caplog.text
    assert np.allclose(read_recording(path, unit="nV").read(), SAMPLES)


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".fif", ".xdf", ".csv"])
def test_the_users_names_come_before_the_search_for_markers(tmp_path, suffix):
    codes = np.zeros(len(SAMPLES))
    codes[200:210] = 5
    contents = {"samples": np.c_[SAMPLES, codes], "names": "abcd", "markers": ()}
    path = WRITERS[suffix](tmp_path / f"a{suffix}", **contents)
    recording = read_recording(path, channels=[*NAMES, "Trigger"], exclude=["cz"])
    assert (recording.channels, recording.excluded) == (NAMES, ("Cz",))
    assert recording.markers == ((2, 0.1, "5"),)


def test_each_file_has_its_own_rate(tmp_path, caplog):
    paths = [writers.edf(tmp_path / f"{rate}.edf", rate=rate) for rate in (100, 120)]
    assert [read_recording(path, rate_hz=100).rate_hz for path in paths] == [100, 120]
    assert caplog.text.count("--rate is ignored") == 1


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_format_takes_the_encoding_or_says_that_it_does_not(tmp_path, suffix, caplog):
    path = WRITERS[suffix](tmp_path / f"a{suffix}")
    read_recording(path, encoding="cp1251" if suffix == ".txt" else "utf-8")
    takes_it = suffix in (".edf", ".bdf", ".vhdr", ".dat", ".csv", ".tsv", ".txt")
    assert caplog.text.count("--encoding is ignored") == (not takes_it)


def test_the_encoding_serves_the_table_beside_a_file_that_takes_none(tmp_path, caplog):
    (tmp_path / "a_events.tsv").write_text("onset\ttrial_type\n1\tЛ\n", "cp1251")
    recording = read_recording(writers.xdf(tmp_path / "a.xdf"), encoding="cp1251")
    assert count_markers(recording) == {"Л": 1}
    assert not caplog.records


@pytest.mark.parametrize(
    ("marked", "flag", "warns"),
    [("utf-8-sig", "cp1251", 1), ("utf-8-sig", "utf-8", 0), ("utf-16", "utf-16-le", 0)],
)
def test_a_byte_order_mark_outranks_the_encoding_aloud(tmp_path, marked, flag, warns, caplog):
    path = writers.table(tmp_path / "a.csv")
    path.write_text(path.read_text("utf-8"), marked)
    assert read_recording(path, encoding=flag).channels == NAMES
    assert caplog.text.count("--encoding is ignored") == warns


def test_flags_with_nothing_to_act_on_say_so(tmp_path, caplog):
    path = writers.edf(tmp_path / "a.edf", names=["Resp", "Temp", "GSR"], markers=())
    recording = read_recording(path, unit="mV", markers="cues")
    assert read_recording(recording, exclude="Resp") is recording
    for said in ("--unit is ignored", "--markers is ignored", "the keywords are ignored"):
        assert caplog.text.count(said) == 1


def test_names_can_be_given_and_control_characters_never_reach_a_terminal(tmp_path, caplog):
    path = writers.edf(tmp_path / "a.edf", names="123", markers=[(1, 0, "\x1b[2Jgo ")])
    assert count_markers(read_recording(path)) == {"[2Jgo": 1}
    assert "--channels" in caplog.text
    assert read_recording(path, channels=["C3", "EOG", "C4"]).kinds == ("eeg", "eog", "eeg")


@pytest.mark.parametrize(
    ("limit", "suffix"),
    [
        *(("MAX_CHANNELS", suffix) for suffix in WRITERS),
        *(("MAX_RATE_HZ", suffix) for suffix in WRITERS),
        ("MAX_DURATION_S", ".edf"),
        *(("MAX_LOADED_BYTES", suffix) for suffix in (".xdf", ".csv", ".set")),
    ],
)
def test_beyond_a_limit_a_file_is_refused(tmp_path, monkeypatch, limit, suffix):
    path = WRITERS[suffix](tmp_path / f"a{suffix}")
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(RtbciError, match=r"rtbci reads|is read up to"):
        read_recording(path)


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".fif"])
def test_samples_stay_on_disk_until_they_are_asked_for(tmp_path, suffix):
    samples = np.tile(SAMPLES, (100, 1))
    path = WRITERS[suffix](tmp_path / f"a{suffix}", samples=samples)
    read_recording(path)  # imports
    tracemalloc.start()
    rows = sum(len(block) for _, block in read_recording(path).blocks())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert rows == len(samples)
    assert peak < samples.nbytes / 3


def test_opening_edf_does_not_import_mne(tmp_path):
    code = "import sys, rtbci.recordings.reading as r; r.read_recording(sys.argv[1])\n"
    code += "sys.exit('mne' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code, writers.edf(tmp_path / "a.edf")]) == 0


DAMAGE = st.sampled_from([b"", b"\0", b"\xff" * 4, b"-1", b"9" * 8, b"1e999", b"nan", b'"', b"\n"])
EDITS = st.tuples(st.integers(0, 1500) | st.integers(-300, 30000), st.integers(0, 8), DAMAGE)


@pytest.mark.parametrize(
    "suffix", [".edf", ".bdf", ".vhdr", ".vmrk", ".xdf", ".csv", ".txt", ".dat"]
)
def test_a_damaged_file_is_read_or_refused_in_plain_words(tmp_path, suffix):
    opened = ".vhdr" if suffix == ".vmrk" else suffix
    path = WRITERS[opened](tmp_path / f"a{opened}")
    whole = path.with_suffix(suffix).read_bytes()

    @given(st.lists(EDITS, min_size=1, max_size=4))
    def check(edits):
        data = bytearray(whole)
        for position, length, new in edits:
            position %= len(data)
            data[position : position + length] = new
        path.with_suffix(suffix).write_bytes(data)
        try:
            recording = read_recording(path)
        except RtbciError as error:
            assert str(error).isprintable()
            return
        assert sum(len(block) for _, block in recording.blocks()) == recording.n_samples
        assert np.isfinite([recording.duration_s, *(m.onset_s for m in recording.markers)]).all()

    check()


@pytest.mark.parametrize(
    ("name", "rate_hz", "shape", "markers", "gaps"),
    [
        ("brainvision/test_NO.vhdr", 5000, (2238, 65), 0, 0),
        ("edf/chtypes_edf.edf", 200, (1000, 42), 8, 0),
        ("edf/test_bdf_stim_channel.bdf", 500, (5000, 3), 9, 0),
        ("edf/test_generator.bdf", 1000, (30000, 1), 0, 0),
        ("edf/test_utf8.edf", 128, (89344, 1), 5, 0),
        ("encephalan/one-channel.txt", 250, (70071, 1), 0, 0),
        ("encephalan/seven-channels-with-breaks.txt", 250, (104400, 7), 24, 25),
        ("xdf/clock_resets.xdf", 100, (27815, 8), 175, 1),
        ("xdf/empty_streams.xdf", 1, (10, 1), 1, 0),
        ("xdf/labrecorder-muse.xdf", 256, (4356, 5), 0, 0),
        ("xdf/minimal.xdf", 10, (9, 3), 9, 0),
    ],
)
def test_public_samples(real_data, name, rate_hz, shape, markers, gaps):
    recording = read_recording(real_data / "formats" / name)
    assert (recording.rate_hz, recording.read().shape) == (rate_hz, shape)
    assert (len(recording.markers), len(recording.gaps)) == (markers, gaps)


@pytest.mark.parametrize(
    "name",
    [
        "eegmmidb/S042/S042R03.edf",
        "formats/edf/chtypes_edf.edf",
        "formats/edf/test_utf8.edf",
        "formats/edf/test_bdf_stim_channel.bdf",
        "formats/brainvision/test_NO.vhdr",
    ],
)
def test_our_parsers_agree_with_mne(real_data, name):
    theirs = read_recording(writers.mne.io.read_raw(real_data / name, verbose="error"))
    ours = read_recording(real_data / name)
    assert ours.channels == theirs.channels
    assert np.allclose(ours.read(), theirs.read(), rtol=1e-6)
    assert count_markers(ours) == count_markers(theirs)
    assert np.allclose(*([m[:2] for m in r.markers] for r in (ours, theirs)), atol=1e-6)


def test_annotations_without_signal_are_refused_as_such(real_data):
    with pytest.raises(RtbciError, match="annotations but no signal"):
        read_recording(real_data / "formats/edf/SC4001EC-Hypnogram.edf")
