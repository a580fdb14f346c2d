from dataclasses import replace

import numpy as np
import pytest

from rtbci.analysis.epochs import Spans, plan_epochs
from rtbci.errors import RtbciError
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci.recordings.recording import Gap, Marker
from tests.analysis.people import make_run


def plan(*runs):
    return plan_epochs(runs, ["C3", "C4"], Spans(6, 12), Spans(2, 4))


def test_trials_far_apart_keep_the_published_spans():
    found = plan(make_run(np.arange(4) * 18.0 + 6, 72))
    assert (found.spans, len(found.epochs), found.notes) == ((6, 12), 4, [])


def test_spans_are_fitted_to_close_trials_and_it_is_said():
    found = plan(make_run([5, 13.3, 21.5, 29.8], 40, duration_s=4.1))
    assert found.spans == (4.1, 8.2)
    assert "-4.1 to +8.2 s" in found.notes[0]


def test_one_hurried_trial_is_dropped_rather_than_shrinking_every_span():
    found = plan(make_run([10, 22, 34, 39, 51, 63], 80))
    assert found.spans == (6, 12)
    assert [trial.onset_s for trial in found.trials] == [10, 22, 51, 63]
    assert found.notes == ["Trials left out: 2 too near another trial."]


def with_markers(run, markers, cues):
    recording = replace(run.recording, markers=(*run.recording.markers, *markers))
    return Run(recording, find_trials(recording, cues))


def test_another_task_is_kept_out_of_the_baseline_and_the_epoch():
    onsets_s = np.arange(4) * 18.0 + 6
    feet = [Marker(onset_s + 10, 4.0, "feet") for onset_s in onsets_s]
    found = plan(with_markers(make_run(onsets_s, 80), feet, Cues(ignore="feet")))
    assert (found.spans, len(found.epochs)) == ((4, 10), 4)


def test_a_bad_span_in_a_baseline_costs_that_trial_alone():
    run = with_markers(make_run(np.arange(6) * 20.0 + 6, 120), [Marker(21, 1.0, "BAD_")], Cues())
    found = plan(run)
    assert (found.spans, [t.onset_s for t in found.trials]) == ((6, 12), [6, 46, 66, 86, 106])
    assert found.notes == ["Trials left out: 1 too near a span marked bad."]


def test_trials_without_rest_get_the_shortest_spans_and_a_warning():
    found = plan(make_run(np.arange(6) * 3.0 + 3, 30, duration_s=3))
    assert (found.spans, len(found.epochs)) == ((2, 4), 6)
    assert "baseline holds the end" in found.notes[1]
    assert "holds the next trial" in found.notes[2]


@pytest.mark.parametrize(("interval_s", "warned"), [(8.0, True), (18.0, False)])
def test_alternating_hands_are_a_confound_when_rests_are_short(interval_s, warned):
    found = plan(make_run(np.arange(10) * interval_s + 6, 200))
    assert any("hands alternate" in note for note in found.notes) == warned


def test_no_epoch_spans_a_break_and_cues_after_it_stay_in_place():
    onsets_s = np.arange(6) * 20.0 + 10
    times_s = np.concatenate([np.arange(0, 5800), np.arange(6100, 13000)]) / 100
    run = make_run(onsets_s, None, samples=np.c_[times_s, times_s], gaps=[Gap(5800, 3.0)])
    found = plan(run)
    cut = found.cut(lambda recording, segment: recording.read(segment.start, segment.stop), 100)
    kept_s = np.delete(onsets_s, 2)
    assert cut[..., 0] == pytest.approx(kept_s[:, None] + found.times_s(100))
    assert "1 too near a break" in found.notes[0]


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_trial_with_dead_signal_is_left_out_by_name(value):
    samples = np.random.default_rng(0).normal(size=(12000, 2))
    samples[3000:3250, 1] = value
    found = plan(make_run(np.arange(6) * 20.0 + 8, None, samples=samples))
    assert found.notes == ["Trials left out: 1 with flat or missing signal in C4."]


def test_too_few_trials_are_refused_with_the_cause():
    with pytest.raises(RtbciError, match=r"Only 0 left and 0 right.*flat .* in C3, C4"):
        plan(make_run([10, 30, 50, 70], None, samples=np.ones((9000, 2))))
