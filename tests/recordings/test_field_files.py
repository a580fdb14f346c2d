"""One real run, as other programs write it, and real recordings from other labs."""

import numpy as np
import pytest

from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci.recordings.reading import read_recording

CODES = Cues(1, 2)
COLUMNS = "Counter,FC3,C3,CP3,Cz,FC4,C4,CP4,Timestamp,Marker"


@pytest.mark.parametrize(
    ("name", "cues", "flags", "said"),
    [
        ("clocks-150-s-apart.xdf", CODES, {}, "another clock"),
        ("declares-half-its-rate.xdf", CODES, {}, "timestamps show 160 Hz"),
        ("declares-half-its-rate.xdf", CODES, {"rate_hz": 160}, ""),
        ("two-marker-streams.xdf", CODES, {"markers": ["Cues"]}, ""),
        ("cue-repeated.xdf", CODES, {}, ""),
        ("cue-code-zero.xdf", Cues(0, 1), {}, ""),
        ("three-channel-markers.xdf", CODES, {}, ""),
        ("json-markers.xdf", Cues("*left*", "*right*"), {}, ""),
        ("trigger-at-another-rate.edf", CODES, {}, ""),
        ("brainflow.csv", CODES, {"channels": COLUMNS}, ""),
        ("openvibe.csv", Cues(), {}, ""),
        ("reference-in-labels.edf", CODES, {}, "one reference"),
        ("bci2000.dat", CODES, {}, ""),
    ],
)
def test_each_gives_the_samples_and_trials_of_the_clean_file(
    real_data, name, cues, flags, said, caplog
):
    clean = read_recording(real_data / "field/clean.xdf")
    recording = read_recording(real_data / "field" / name, **flags)
    assert (recording.rate_hz, recording.gaps) == (160, ())
    difference = recording.read(picks=clean.channels) - clean.read()
    assert np.ptp(difference) < 0.01  # BrainFlow's has an offset
    expected = find_trials(clean, CODES).kept
    assert len(expected) == 15
    assert find_trials(recording, cues).kept == tuple(
        (pytest.approx(onset_s, abs=0.05), pytest.approx(4, abs=0.11), side)
        for onset_s, _, side in expected
    )
    assert said in caplog.text


def test_codes_that_were_written_as_long_decimals(real_data):
    path = real_data / "days/sub-A/ses-2/sub-A_ses-2_run-2.xdf"
    trials = find_trials(read_recording(path), Cues(2, 3, rest=9))
    assert [t.side for t in trials.kept + trials.spoiled].count("left") == 10
    assert all(5 < trial.duration_s < 6 for trial in trials.kept)


def test_the_graz_protocol_needs_no_labels(real_data):
    path = real_data / "one-hand/sub-02/sub-02_task-MIvsRest_run-2_eeg.edf"
    trials = find_trials(read_recording(path), Cues(hand="right")).kept
    assert [trial.duration_s for trial in trials] == pytest.approx([4] * 20, abs=0.05)


@pytest.mark.parametrize(
    ("name", "cues", "flags", "duration_s"),
    [
        ("one-sample-past-the-footer.xdf", CODES, {}, 4),
        ("two-amplifiers.xdf", Cues(), {"stream": "AmpB"}, 4),
        ("eeg-restarted.xdf", Cues(), {}, 4),
        ("cues-restarted.xdf", Cues(), {}, 4),
        ("epoched.set", Cues(), {}, 4),
        ("trials-epo.fif", Cues(), {}, 4),
        ("trials-only.tsv", Cues(), {}, 4.1),
        ("by-hand/x.edf", Cues(), {}, 2.5),
        ("milliseconds/sub-01_eeg.edf", Cues(), {}, 4.1),
    ],
)
def test_other_layouts_give_the_trials_of_their_control(real_data, name, cues, flags, duration_s):
    control = read_recording(real_data / "field/protocols/control.edf")
    recording = read_recording(real_data / "field/protocols" / name, **flags)
    trials = find_trials(recording, cues).kept
    assert [t.side for t in trials] == [t.side for t in find_trials(control).kept]
    assert [t.duration_s for t in trials] == pytest.approx([duration_s] * 15, abs=0.01)
    last = list(recording.segments())[-1]
    row = last.start + round((trials[-1].onset_s - last.onset_s) * 160)
    at = round(control.markers[-1].onset_s * 160)
    assert np.allclose(recording.read(row, row + 99), control.read(at, at + 99), atol=0.6)


def test_a_trial_across_a_biosemi_pause_is_left_out(real_data):
    recording = read_recording(real_data / "field/protocols/paused.bdf")
    trials = find_trials(recording, CODES)
    assert recording.gaps == ((3600, 1),)
    # The file ends inside the last trial.
    assert (len(trials.kept), [trial.onset_s for trial in trials.spoiled]) == (13, [20.5, 115.4])
