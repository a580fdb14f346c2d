import errno
import io
import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from rtbci.errors import RtbciError
from rtbci.link.wire import Decision, Sequencer
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap, Marker
from rtbci.recordings.writing import appender, recorder
from rtbci.recordings.writing.recorder import SessionRecorder
from tests.processes import wait_for
from tests.recordings.writers import NAMES, RATE, SAMPLES

STAMPS = 500 + np.arange(len(SAMPLES)) / RATE


def start(folder, name="amp", channels=NAMES, model_json=None):
    return SessionRecorder(folder, name, channels, ["eeg"] * 3, RATE, model_json)


def feed(session, start, stop, late_s=0.0):
    for row in range(start, stop, 10):
        session.samples(SAMPLES[row : row + 10], STAMPS[row : row + 10] + late_s)


class Disk(io.FileIO):
    """A real file on a disk that can fill up or stall."""

    def __init__(self, path):
        super().__init__(path, "xb")
        self.room = sys.maxsize
        self.answers = threading.Event()
        self.answers.set()

    def write(self, data):
        self.answers.wait()
        if self.room == 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        count = super().write(data[: self.room])
        self.room -= count
        return count


@pytest.fixture
def failing(tmp_path, monkeypatch):
    """A session with a small queue, and its disk."""
    disk = Disk(tmp_path / "session.xdf")
    monkeypatch.setattr(recorder, "_create", lambda *_: (Path(disk.name), disk))
    monkeypatch.setattr(recorder, "QUEUE_BYTES", 8000)
    monkeypatch.setattr(appender, "_BATCH_S", 0.01)
    monkeypatch.setattr(appender, "_STALL_S", 0.05)
    session = start(tmp_path)
    wait_for(lambda: not session._file.waiting_bytes)
    yield session, disk
    disk.answers.set()
    wait_for(lambda: disk.closed)


def test_markers_of_two_streams_can_be_told_apart_afterwards(tmp_path, caplog):
    session = start(tmp_path)
    feed(session, 0, 1200)
    sent = [("1", 501, "<task>"), ("1", 503, "sync"), ("2", 506, "<task>"), ("x", 507, None)]
    for marker in sent:
        session.marker(*marker)
    session.close()
    with pytest.raises(RtbciError, match="--markers '<task>'"):
        find_trials(read_recording(session.path), "1", "2")
    chosen = read_recording(session.path, markers=["<task>"])
    assert chosen.markers == (Marker(1, 0, "1"), Marker(6, 0, "2"))
    assert not caplog.records
    (merged,), _ = pyxdf.load_xdf(session.path, [{"type": "Markers"}])
    assert merged["time_series"] == [[label] for label, _, _ in sent]


def test_a_session_comes_back_exactly(tmp_path, caplog):
    session = start(tmp_path, "../<amp> & co", ("C3", "<Cz>\x01", "С4"), '{"format": 1}')
    message = Sequencer().stamp(Decision(t=1.0, state="left"), t_lsl=501.0)
    feed(session, 0, 300)
    session.decision(message)
    session.gap(0.03)
    feed(session, 300, 600, 0.03)
    session.marker("Левая рука", 504.03)
    feed(session, 600, 1200, 0.5)  # a jump that the service did not take for a break
    session.close()

    recording = read_recording(session.path)
    assert session.path.parent == tmp_path
    assert np.array_equal(recording.read(), SAMPLES)
    assert recording.channels == ("C3", "<Cz>", "С4")
    assert recording.gaps == (Gap(300, 0.03),)
    assert session.path.with_suffix(".model.json").read_text() == '{"format": 1}'
    assert not caplog.records
    eeg, markers, decisions, _, _ = pyxdf.load_xdf(session.path)[0]
    np.testing.assert_allclose(
        eeg["time_stamps"][:600], np.r_[STAMPS[:300], STAMPS[300:600] + 0.03]
    )
    assert np.array_equal(eeg["time_series"], SAMPLES)
    assert eeg["footer"]["info"]["sample_count"] == ["1200"]
    assert markers["time_series"] == [["Левая рука"]]
    assert json.loads(decisions["time_series"][0][0]) == vars(message)


def test_markers_keep_their_place_after_a_gap_and_quiet_signal_is_not_rescaled(tmp_path):
    session = start(tmp_path)
    for rows, late_s in ((slice(0, 300), 0), (slice(300, 1200), 2)):
        session.gap(late_s)
        session.samples(SAMPLES[rows] / 2**20, STAMPS[rows] + late_s)
    session.marker("left", 507.0)
    session.close()
    recording = read_recording(session.path)
    assert recording.markers == (Marker(7.0, 0.0, "left"),)
    assert np.array_equal(recording.read(), SAMPLES / 2**20)


def test_nothing_is_overwritten(tmp_path):
    sessions = [start(tmp_path, model_json=str(i)) for i in range(3)]
    for session in sessions:
        session.close()
    assert [s.path.with_suffix(".model.json").read_text() for s in sessions] == ["0", "1", "2"]


def test_a_folder_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RtbciError, match="Cannot record in"):
        start(tmp_path / "file")


@pytest.mark.parametrize("fault", ["full", "stalled"])
def test_a_failing_disk_blocks_nobody_and_what_it_loses_stays_a_gap(failing, fault, caplog):
    session, disk = failing
    if fault == "full":
        disk.room = 1001  # ends inside a chunk
    else:
        disk.answers.clear()
    feed(session, 0, 100)
    # The disk must take its last bytes before the queue overflows, or they make room in the gap.
    cause = "No space left on device" if fault == "full" else "the disk does not answer"
    wait_for(lambda: session.fault == cause)
    feed(session, 100, 900)
    session.marker("left", 510.0)
    wait_for(lambda: session._file.watch() or "NOT RECORDING" in caplog.text)
    assert "LOSING SAMPLES" in caplog.text
    disk.room = sys.maxsize
    disk.answers.set()
    wait_for(lambda: not session._file.waiting_bytes)
    feed(session, 900, 1200)
    session.close()

    recording = read_recording(session.path)
    ((kept, lost_s),) = recording.gaps
    assert kept / RATE + lost_s == pytest.approx(9)
    assert np.array_equal(recording.read(), np.vstack([SAMPLES[:kept], SAMPLES[900:]]))
    assert recording.markers[0].onset_s == pytest.approx(10)


def test_closing_gives_up_on_a_stalled_disk(failing, caplog, monkeypatch):
    session, disk = failing
    monkeypatch.setattr(recorder, "_CLOSE_S", 0.05)
    disk.answers.clear()
    feed(session, 0, 100)
    session.close()
    assert "NOT RECORDED" in caplog.text


KILLED = """
import sys, time, numpy as np
from rtbci.recordings.writing.recorder import SessionRecorder
session = SessionRecorder(sys.argv[1], "amp", ["C3"], ["eeg"], 100, "{}")
assert "mne" not in sys.modules
for row in range(0, 6000, 5):
    rows = np.arange(row, row + 5.0)
    session.samples(rows[:, None], rows / 100)
    print(row + 5, flush=True)
    time.sleep(0.05)
"""


def test_a_killed_session_loses_at_most_a_second(tmp_path, caplog):
    with subprocess.Popen(
        [sys.executable, "-c", KILLED, tmp_path], stdout=subprocess.PIPE
    ) as child:
        next(line for line in child.stdout if int(line) >= 150)
        child.kill()
        given = max([150, *map(int, child.stdout)])
    (path,) = tmp_path.glob("*.xdf")
    samples = read_recording(path).read()[:, 0]
    assert len(samples) >= given - 100
    assert np.array_equal(samples, np.arange(len(samples)))
    assert "was not closed" in caplog.text
    assert len(pyxdf.load_xdf(path)[0][0]["time_series"]) == len(samples)
    assert path.with_suffix(".model.json").read_text() == "{}"
