import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.errors import RtbciError
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.formats import edf as reader
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap, Marker
from tests.recordings.writers import NAMES, RATE, SAMPLES, edf, overwrite, patch


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_any_rows_of_any_channels(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(reader, "_READ_BYTES", 2000)
    recording = read_recording(edf(tmp_path / f"a{suffix}"))

    @given(st.integers(0, 1300), st.integers(0, 1300), st.lists(st.integers(0, 2), max_size=4))
    def check(start, stop, picks):
        assert np.array_equal(recording.read(start, stop, picks), SAMPLES[start:stop, picks])

    check()


@pytest.mark.parametrize(
    ("label", "encoding"), [("Левая рука", "cp1251"), ("Augen geöffnet", "latin-1")]
)
def test_annotations_that_are_not_utf8(tmp_path, label, encoding, caplog):
    path = edf(tmp_path / "a.edf", markers=[(1, 0, "x" * len(label))])
    patch(path, b"x" * len(label), label.encode(encoding))
    assert read_recording(path).markers[0].label == label
    assert not caplog.records


def test_an_unsure_encoding_names_the_flag_that_settles_it(tmp_path, caplog):
    path = patch(edf(tmp_path / "a.edf", markers=[(1, 0, "_x_")]), b"_x_", "_Л_".encode("cp1251"))
    read_recording(path)
    assert "--encoding" in caplog.text
    assert read_recording(path, encoding="cp1251").markers[0].label == "_Л_"


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_russian_in_the_header(tmp_path, encoding, caplog):
    path = edf(tmp_path / "a.edf", markers=())
    patch(path, b"uV".ljust(8), "мкВ".encode(encoding).ljust(8))
    patch(path, b"C3".ljust(16), "С3-А1".encode(encoding).ljust(16))
    assert read_recording(path).channels[0] == "С3-А1"
    assert not caplog.records


def test_channels_at_other_rates_are_left_out_and_nothing_is_resampled(tmp_path, caplog):
    more = [edfio.EdfSignal(np.arange(12 * 500.0), 500, label=f"EMG{i}") for i in range(4)]
    recording = read_recording(edf(tmp_path / "a.edf", more=more))
    assert (recording.rate_hz, recording.channels) == (RATE, NAMES)
    assert np.array_equal(recording.read(), SAMPLES)
    assert "left out EMG0" in caplog.text


def test_discontinuous_records_stay_apart(tmp_path):
    path = edf(tmp_path / "a.edf", markers=[(1, 4, "left"), (7, 4, "right"), (21, 0, "late")])
    patch(path, b"EDF+C", b"EDF+D")
    for second in (10, 11):
        patch(path, b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 10))
    recording = read_recording(path)
    assert recording.gaps == (Gap(1000, 10.0),)
    assert recording.markers[-1].onset_s == 21
    assert find_trials(recording).dropped == 1


def test_a_status_channel_gives_codes_without_the_amplifiers_own_bits(tmp_path):
    codes = np.full(len(SAMPLES), -(2**22), np.int32)
    codes[100:101] += 2
    codes[600:900] += 769
    status = edfio.BdfSignal.from_digital(codes, RATE, label="Status", physical_range=(-1, 1))
    recording = read_recording(edf(tmp_path / "a.bdf", markers=(), more=[status]))
    assert recording.markers == (Marker(1, 0, "2"), Marker(6, 3, "769"))
    assert recording.channels == NAMES


@pytest.mark.parametrize(("claim", "warns"), [(b"-1", False), (b"0 ", True), (b"99999999", True)])
def test_the_records_are_counted_not_believed(tmp_path, claim, warns, caplog):
    assert read_recording(overwrite(edf(tmp_path / "a.edf"), 236, claim)).n_samples == len(SAMPLES)
    assert bool(caplog.records) == warns


@pytest.mark.parametrize(
    ("position", "claim", "message"),
    [
        (252, b"9999", "claims 9999 channels"),
        (252, b"999 ", "more than the file holds"),
        (256 + 216 * 4, b"99999999", "more than the file holds"),
        (244, b"1e-9", "sampling rate"),
        (244, b"0   ", "records last 0 s"),
    ],
)
def test_impossible_headers(tmp_path, position, claim, message):
    with pytest.raises(RtbciError, match=message):
        read_recording(overwrite(edf(tmp_path / "a.edf"), position, claim))


@pytest.mark.parametrize("rate", [10, 400])
def test_a_trigger_is_read_at_its_own_rate(tmp_path, rate):
    codes = np.zeros(12 * rate)
    codes[3 * rate] = 7
    trigger = edfio.EdfSignal(codes, rate, label="Trigger")
    path = edf(tmp_path / "a.edf", markers=(), more=[trigger])
    assert read_recording(path).markers == ((3, 0, "7"),)
