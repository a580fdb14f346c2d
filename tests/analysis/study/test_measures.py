from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from rtbci.analysis.study import method
from rtbci.analysis.study.measures import measure
from rtbci.analysis.study.results import study_all, study_person
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.runs import Inputs
from rtbci.recordings.cues.trials import Cues
from rtbci.rqa.sliding import sliding_rqa
from rtbci.rqa.times import sliding_rte_centres
from tests.analysis.people import make_run

NINE = [name for names in method.AREAS.values() for name in names]
RATE_HZ = 160


def damped_run(channels, trials):
    """From 1 to 4 s after each cue the opposite hemisphere is quiet, and an arm's muscle busy."""
    onsets_s = np.arange(trials) * 8.0 + 5
    length = round((onsets_s[-1] + 9) * RATE_HZ)
    samples = np.random.default_rng(0).normal(0, 10, (length, len(channels)))
    for index, onset_s in enumerate(onsets_s):
        during = slice(round((onset_s + 1) * RATE_HZ), round((onset_s + 4) * RATE_HZ))
        for column, name in enumerate(channels):
            if name.endswith("43"[index % 2]):
                samples[during, column] *= 0.35
            elif name == ("EMG a", "EMG b")[index % 2]:
                samples[during, column] *= 8
    return make_run(onsets_s, None, channels=channels, rate_hz=RATE_HZ, samples=samples)


@pytest.fixture(scope="module")
def measured():
    return measure([damped_run([*NINE, "EMG a", "EMG b"], 20)])


@pytest.fixture(scope="module")
def study(measured):
    return study_all([measured], seed=0)


def test_a_planted_effect_gives_every_published_finding(study):
    assert {finding.verdict for finding in study.findings()} == {"reappears"}
    assert min(study.sign_share("dDET^RL"), study.sign_share("dRTE^RL")) >= 0.85


def test_the_effect_is_found_where_and_when_it_was_planted(study):
    outcome = study.outcomes["dRR (1 s)", "left-baseline"]
    rise = next(record for record in outcome.records() if record["statistic"] > 0)
    assert rise["areas"] == "C4"
    assert (rise["start_s"], rise["stop_s"]) == pytest.approx((1, 4), abs=0.5)
    assert study.half_rise_s("dRR (1 s)", "left", "C4") == pytest.approx(1, abs=0.5)
    assert study.finding("dDET", "left-baseline", "left").verdict == "not found"


def test_swapped_hands_are_called_reversed(measured, study):
    series = measured.series["dDET^RL"]
    swapped = replace(series, hands={"left": series.hands["right"], "right": series.hands["left"]})
    outcomes = {("dDET^RL", "left-right"): swapped.test("left-right", 0, permutations=100)}
    other = replace(study, outcomes=outcomes)
    assert other.finding("dDET^RL", "left-right", "right-left").verdict == "reversed"


def test_movement_times_come_from_the_emg(measured, study):
    spans_s = np.array([(trial["emg_start_s"], trial["emg_stop_s"]) for trial in measured.trials])
    assert np.abs(spans_s - (1, 4)).max() < 0.15
    assert study.movement_s == pytest.approx((1, 4), abs=0.08)


def test_a_trial_follows_the_published_steps(measured):
    example = measured.example
    assert example.eps_uv == pytest.approx(np.percentile(pdist(example.states), 3), rel=0.05)
    cue = int(np.flatnonzero(example.times_s == 0)[0])
    centred = sliding_rqa(example.states[cue - 375 : cue + 375], example.eps_uv, 750, 20)
    assert example.det[example.centres_s == 0] == centred.det
    assert np.diff(example.centres_s) == pytest.approx(0.08)
    change = example.det - example.det[example.centres_s < 0].mean()
    assert measured.series["dDET"].hands["left"][example.number // 2, 2] == pytest.approx(change)
    det, asymmetry = (measured.series[name].hands["right"] for name in ("dDET", "dDET^RL"))
    assert asymmetry[:, 0] == pytest.approx(det[:, 2] - det[:, 0])


def test_a_small_headset_is_embedded_and_the_other_recurrence_times_are_offered():
    found = measure([damped_run(["C3", "C4", "EMG idle"], 4)], "centres")
    assert found.areas == {"left": ("C3",), "right": ("C4",)}
    assert not found.series["dDET"].adjacent_rows
    assert any("delayed copies of itself: C3, C4" in note for note in found.notes)
    assert any("no movement in 4 of 4 trials" in note for note in found.notes)
    example = found.example
    cue = int(np.flatnonzero(example.times_s == 0)[0])
    centred = sliding_rte_centres(example.states[cue - 375 : cue + 375], example.eps_uv, 750, 20)
    assert example.rte[example.centres_s == 0] == pytest.approx(centred)


def test_a_real_person_shows_the_published_asymmetry(real_data):
    runs = tuple(real_data / f"eegmmidb/S042/S042R{run:02}.edf" for run in (3, 7, 11))
    measured, study = study_person(Person("S042", runs), Inputs(Cues("T1", "T2")), "gaps", seed=0)
    assert measured.spans == (4.1, 8.2)
    for name in ("dDET^RL", "dRTE^RL"):
        assert study.finding(name, "left-right", "right-left").verdict == "reappears"
