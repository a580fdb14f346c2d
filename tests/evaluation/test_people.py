from dataclasses import replace

import numpy as np
import pytest

from rtbci import RtbciError, read_recording
from rtbci.calibration.makers import calibrating, keeping
from rtbci.evaluation.people import Scoring, evaluate, figures, score_model
from rtbci.evaluation.splits import across_days, run_by_run
from rtbci.evaluation.standard_decoders import NAMES
from rtbci.recordings.cues.runs import sort_runs
from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci.recordings.recording import Event
from tests.people import model, run, with_channels
from tests.recordings.writers import recording


def day(*recordings, cues=None):
    return sort_runs(recordings, cues or Cues())


def shuffled(recording, rng):
    cues = [marker for marker in recording.markers if marker.label != "rest"]
    labels = rng.permutation([cue.label for cue in cues]).tolist()
    markers = (cue._replace(label=label) for cue, label in zip(cues, labels, strict=True))
    return replace(recording, markers=tuple(markers))


def test_shuffled_labels_score_at_chance_inside_calibration_and_out():
    inner, rng = [], np.random.default_rng(0)

    def make(*recordings):
        fitted = calibrating(Cues())(*recordings)
        inner.append(fitted.summary["accuracy"])
        return fitted

    runs = [shuffled(run(number, trials=50), rng) for number in range(2)]
    scores = figures([evaluate(make, Scoring(), [day(*runs)])])
    assert list(scores) == ["rqa", *NAMES]
    for accuracy in (np.mean(inner), *(row["accuracy"] for row in scores.values())):
        assert accuracy == pytest.approx(0.5, abs=0.14)


def test_a_single_recording_is_cut_between_trials():
    splits = run_by_run(day(run(0), replace(run(1), markers=())), Cues())
    parts = [part for split in splits for part in split.scored]
    assert [len(part.trials.kept) for part in parts] == [6, 7, 7]
    assert [len(split.training) for split in splits] == [2, 2, 2]
    np.testing.assert_array_equal(np.vstack([p.recording.read() for p in parts]), run(0).read())
    assert [recording.name for recording, _ in splits[0].resting] == [run(1).name]


def test_across_days_no_day_is_scored_by_its_own_model():
    days = [day(run(0), run(1)), day(run(2))]
    assert [split[:2] for split in across_days(days)] == [
        (days[0].cued, days[1].cued),
        (days[1].cued, days[0].cued),
    ]
    with pytest.raises(RtbciError, match="two sessions"):
        across_days(days[:1])


def test_a_saved_model_is_scored_as_it_is_and_its_own_runs_are_pointed_out():
    result = evaluate(keeping(model()), Scoring(splits="none"), [day(run(0), run(1))])
    assert (list(result.cued), len(result.cued["rqa"].cued)) == (["rqa"], 40)
    (note,) = result.notes
    assert f"calibrated on {run(0).name}" in note


def test_one_hand_is_scored_beside_the_standard_decoders():
    cues = Cues(hand="left")
    runs = day(*(with_channels(run(n), ["C3", "Cz", "C4"]) for n in range(2)), cues=cues)
    for row in figures([evaluate(calibrating(cues), Scoring(), [runs])]).values():
        assert (row["trials"], row["wrong"]) == (20, 0)
        assert row["accuracy"] > 0.8


def test_a_real_person_with_a_clear_rhythm(real_data):
    folder = real_data / "eegmmidb" / "S042"
    runs = [read_recording(folder / f"S042R{number:02}.edf") for number in (1, 3, 7, 11)]
    cues = Cues("T1", "T2")
    scored = evaluate(calibrating(cues), Scoring(also=("fbcsp",)), [day(*runs, cues=cues)])
    scores = figures([scored])
    assert min(row["accuracy"] for row in scores.values()) > 0.85
    ours = scores["rqa"]
    assert ours["trials"] == 45
    assert ours["hits"] - ours["wrong"] > 0.7
    assert ours["false_per_minute"] < 1.5
    assert ours["false_per_minute_in_rest_runs"] < 2  # one minute, so each command weighs much


def test_a_run_for_each_hand_is_scored_in_parts():
    def only(side):
        return recording([(10 * i, 4, side) for i in range(6)])

    splits = run_by_run(sort_runs([only("left"), only("right")], Cues()), Cues())
    sides = [sorted(t.side for run in split.scored for t in run.trials.kept) for split in splits]
    assert sides == [["left", "left", "right", "right"]] * 3
    assert [len(split.training) for split in splits] == [4] * 3


def test_a_sessions_settings_count_only_where_the_model_is_scored_as_it_ran():
    trials = find_trials(run(1))
    events = (Event(0, "only_when_asked", True), Event(0, "budget", 1e-9))
    session = replace(run(1), events=events)
    assert score_model(model(), session, trials).scores()["hits"] == 0
    assert score_model(model(), session, trials, ["budget"]) == score_model(model(), run(1), trials)
