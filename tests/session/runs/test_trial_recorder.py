import numpy as np
import pytest

from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.reading import read_recording
from rtbci.recordings.writing.recorder import SessionRecorder
from rtbci.service.inlet.inlet import Chunk
from rtbci.session.runs.protocols import PlannedTrial
from rtbci.session.runs.trial_recorder import TrialRecorder

RATE_HZ = 250


@pytest.fixture
def recorder(tmp_path):
    return TrialRecorder(SessionRecorder(tmp_path, "test", ["C3"], ["eeg"], RATE_HZ))


def play(recorder, start_s, stop_s, gap_s=None):
    """Each sample's value is its time."""
    times = np.arange(start_s * RATE_HZ, stop_s * RATE_HZ) / RATE_HZ
    recorder.push(Chunk(times[:, None].astype(np.float32), times, gap_s))


def trial(recorder, side, start_s):
    """Four seconds, and two of rest. The samples run a second behind the cues."""
    recorder.begin_trial(PlannedTrial(side, 4, 2), start_s)
    play(recorder, start_s - 1, start_s + 3)
    recorder.end_trial(start_s + 4)
    play(recorder, start_s + 3, start_s + 6)


def read(recorder):
    recorder.file.close()
    return read_recording(recorder.file.path)


def test_a_trial_cut_short_leaves_neither_cue_nor_samples(recorder):
    play(recorder, 0, 4)
    trial(recorder, "left", 5)
    recorder.begin_trial(PlannedTrial("right", 4, 2), 12)
    play(recorder, 11, 14)
    recorder.pause(14)
    play(recorder, 14, 30)
    recorder.resume()
    play(recorder, 30, 34)
    trial(recorder, "right", 35)

    recording = read(recorder)
    trials = find_trials(recording)
    assert [t.side for t in trials.kept] == ["left", "right"]
    assert np.array([t[:2] for t in trials.kept]) == pytest.approx(
        np.array([(5, 4), (35, 4)]), abs=0.01
    )
    assert trials.dropped == 0
    times = recording.read()[:, 0]
    assert not ((times > 12) & (times < 30)).any()
    assert len(times) == (12 + 11) * RATE_HZ + 1


def test_a_pause_just_after_a_trial_keeps_its_late_samples(recorder):
    play(recorder, 0, 1)
    trial(recorder, "left", 2)
    recorder.begin_trial(PlannedTrial("right", 4, 2), 9)
    play(recorder, 8, 12)
    recorder.end_trial(13)
    recorder.pause(13.1)
    play(recorder, 12, 20)
    assert len(find_trials(read(recorder)).kept) == 2


def test_a_dropout_during_a_trial_stays_a_break(recorder):
    play(recorder, 0, 1)
    trial(recorder, "left", 2)
    recorder.begin_trial(PlannedTrial("right", 4, 2), 9)
    play(recorder, 8, 10)
    play(recorder, 11, 14, gap_s=1.0)
    recorder.end_trial(13)
    recording = read(recorder)
    assert recording.gaps == ((10 * RATE_HZ, 1.0),)
    assert find_trials(recording).dropped == 1
