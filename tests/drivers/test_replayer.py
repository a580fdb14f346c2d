import signal
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.recordings.reading import read_recording
from rtbci.recordings.writing.recorder import SessionRecorder
from tests.drivers.streams import Tap
from tests.processes import Child, unique_name

CHANNELS, KINDS = ("C3", "Сz & <b>", "EMG", "Counter"), ("eeg", "eeg", "emg", "other")


@pytest.fixture
def session(tmp_path):
    """Four seconds with a gap, and a last chunk of one sample."""
    recorder = SessionRecorder(tmp_path, "amplifier", CHANNELS, KINDS, 250.0)
    samples = np.random.default_rng(0).normal(0, 20, (1001, 4)).astype(np.float32)
    stamps = 100 + np.arange(1001) / 250
    recorder.marker("start", 100.0)
    recorder.samples(samples[:500], stamps[:500])
    recorder.gap(0.6)
    recorder.samples(samples[500:], stamps[500:] + 0.6)
    recorder.marker("левая", 103.0)
    recorder.close()
    return recorder.path


def test_a_waiting_replay_delivers_everything_on_the_recordings_clock(session):
    name, recording = unique_name(), read_recording(session)
    with Child("replay", session, "--name", name, "--wait", "--speed", 20) as child:
        markers = Tap(f"{name}-markers")
        eeg = Tap(name)
        samples, stamps = eeg.wait_for(1001)
        labels, onsets = markers.wait_for(2)
        assert child.wait() == 0
        assert "WARNING" not in child.stderr.upper()

    assert np.array_equal(samples, recording.read().astype(np.float32))
    rows = np.arange(1001)
    np.testing.assert_allclose(stamps - stamps[0], rows / 250 + 0.6 * (rows >= 500), atol=1e-7)
    assert labels.ravel().tolist() == ["start", "левая"]
    np.testing.assert_allclose(onsets - stamps[0], [0.0, 3.0], atol=1e-7)
    assert (eeg.info.type(), markers.info.type()) == ("EEG", "Markers")
    assert eeg.field("label") == list(CHANNELS)
    assert eeg.field("type") == ["EEG", "EEG", "EMG", "misc"]
    assert eeg.field("unit") == ["microvolts"] * 3 + ["none"]
    assert [eeg.info.desc().child_value(key) for key in ("speed", "simulated")] == ["20.0", "false"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_loop_goes_on_until_ctrl_c(session):
    name = unique_name()
    with Child("replay", session, "--name", name, "--loop", "--speed", 20) as child:
        samples, stamps = Tap(name).wait_for(1100)
        child.process.send_signal(signal.SIGINT)
        assert child.wait() == 0
        assert "Traceback" not in child.stderr
    assert np.array_equal(samples[:99], samples[1001:1100])
    assert stamps[1001] - stamps[0] == pytest.approx(4.604)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [([], "absent.edf"), (["--speed", "0"], "--speed"), (["--speed", "inf"], "--speed")],
)
def test_mistakes_are_explained(arguments, advice):
    result = CliRunner().invoke(main, ["replay", "absent.edf", *arguments])
    assert isinstance(result.exception, SystemExit)
    assert advice in result.output


@pytest.mark.parametrize("command", ["replay", "encephalan-emulator"])
def test_a_folder_of_several_recordings_needs_match(session, command):
    session.with_name("other.xdf").write_bytes(session.read_bytes())
    result = CliRunner().invoke(main, [command, str(session.parent)])
    assert "holds 2 recordings" in result.output
    assert "--match" in result.output


def test_match_picks_the_recording_from_a_folder(session):
    session.with_name("other.xdf").write_bytes(session.read_bytes())
    flags = ("--match", "other*", "--name", unique_name(), "--speed", 100)
    with Child("replay", session.parent, *flags) as child:
        assert child.wait() == 0
        assert "'other.xdf'" in child.stderr
