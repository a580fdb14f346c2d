from dataclasses import replace

import numpy as np
import pytest

from rtbci import RtbciError, calibrate
from rtbci.decoding.signal.montage import GRID
from rtbci.evaluation.people import score_model
from rtbci.evaluation.replay import decode_recording
from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci.recordings.recording import Gap
from rtbci_drivers.simulator import CHANNELS, simulate
from tests.people import acted, model, run, with_channels, with_samples


def cues(recording):
    return [marker for marker in recording.markers if marker.label != "rest"]


def test_twenty_trials_of_a_clear_rhythm_are_usable():
    summary = model().summary
    assert (summary["verdict"], summary["trials"], summary["mains_hz"]) == ("usable", 20, 50)
    assert summary["chance"] < summary["interval"][0] < summary["accuracy"]
    assert {"EOG", "ECG"} <= set(model().channels)
    assert "Fz" not in model().channels


def test_a_person_without_the_effect_is_told_so():
    fitted = calibrate(simulate(seed=1, trials=30, effect=0))
    assert fitted.verdict == "chance"
    assert "Don't let this model control anything" in fitted.summary["advice"][0]


@pytest.mark.parametrize("decoder", ["rqa", "paper"])
@pytest.mark.parametrize("names", [["C4", "C3"], ["F3", "Fz", "F4", "C3", "Cz", "C4"]])
def test_small_caps_work_with_bare_codes_for_cues(names, decoder):
    small = with_channels(run(0), names)
    codes = [m._replace(duration_s=0, label="2" if m.label == "left" else "1") for m in cues(small)]
    fitted = calibrate(replace(small, markers=tuple(codes)), left="2", right="1", decoder=decoder)
    assert score_model(fitted, run(1), find_trials(run(1))).scores()["accuracy"] >= 0.8


def test_an_average_reference_is_no_obstacle():
    cap = with_channels(run(0), [name for name in GRID if name in CHANNELS])
    samples = cap.read()
    centred = with_samples(cap, samples - samples.mean(axis=1, keepdims=True))
    assert calibrate(centred, decoder="hybrid").verdict == "usable"


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_dead_channel_is_left_out_unless_it_is_essential(value, caplog):
    samples = run(0).read()
    samples[:, CHANNELS.index("FC3")] = value
    fitted = calibrate(with_samples(run(0), samples))
    assert list(fitted.summary["channels_left_out"]) == ["FC3"]
    assert "FC3" not in fitted.channels
    assert "Leaving out FC3" in caplog.text
    samples[:, CHANNELS.index("C4")] = value
    with pytest.raises(RtbciError, match=r"C4 is (flat|not a number)"):
        calibrate(with_channels(with_samples(run(0), samples), ["C3", "Cz", "C4"]))


def test_a_passing_fault_costs_only_its_own_trials():
    small = with_channels(run(0), ["C3", "Cz", "C4"])
    samples = small.read()
    samples[60 * 250 : 105 * 250, 0] = 0
    summary = calibrate(with_samples(small, samples)).summary
    assert summary["channels_left_out"] == {}
    assert 4 <= summary["trials_dropped"] <= 6
    assert summary["trials"] == 20 - summary["trials_dropped"]


def test_excluded_channels_are_not_used():
    assert not {"C3", "EOG"} & set(calibrate(replace(run(0), excluded=("C3", "EOG"))).channels)


@pytest.mark.parametrize("hand", ["left", "right"])
def test_one_hand_is_told_from_rest_and_the_other_is_never_published(hand):
    small = with_channels(run(0), ["C3", "Cz", "C4"])
    fitted = calibrate(small, hand=hand)
    assert (fitted.hand, fitted.verdict, fitted.summary["trials"]) == (hand, "usable", 10)
    assert {d.state for d in decode_recording(fitted, run(1))} == {"unknown", "rest", hand}
    assert score_model(fitted, run(1), find_trials(run(1), Cues(hand=hand))).scores()["hits"] >= 0.7


def test_a_run_without_cues_counts_as_rest():
    small = with_channels(run(0), ["C3", "Cz", "C4"])
    resting = with_channels(with_samples(run(0), acted((60, "rest"))), small.channels)
    summary = calibrate([small, replace(resting, name="rest", markers=())]).summary
    assert (summary["verdict"], summary["trials"], summary["rest_runs"]) == ("usable", 20, 1)


def test_reversed_cues_get_a_warning_and_are_never_usable(caplog):
    fitted = calibrate(run(0), left="right", right="left")
    assert fitted.verdict != "usable"
    assert "look reversed" in fitted.summary["advice"][0]
    assert "look reversed" in caplog.text
    assert model().summary["warnings"] == []


def test_a_trial_across_a_break_is_left_out_and_counted():
    row = round((cues(run(0))[-1].onset_s + 1) * run(0).rate_hz)
    summary = calibrate(replace(run(0), gaps=(Gap(row, 1.0),)), decoder="paper").summary
    assert (summary["trials"], summary["trials_dropped"]) == (19, 1)


def test_trials_that_lost_a_few_samples_are_scored_but_learnt_from_only_in_need():
    small = with_channels(run(0), ["C3", "C4"])
    rows = [round((cue.onset_s + 1) * small.rate_hz) for cue in cues(small)]
    for n_lossy, n_learnt in ((3, 17), (20, 20)):
        lossy = replace(small, gaps=tuple(Gap(row, 0.008) for row in rows[:n_lossy]))
        assert len(find_trials(lossy).kept) == 20
        assert calibrate(lossy).summary["trials"] == n_learnt
    many = tuple(Gap(rows[-1] + 10 * n, 0.15) for n in range(8))
    assert find_trials(replace(small, gaps=many)).dropped == 1


def without_pauses():
    ends_s = [*(marker.onset_s for marker in cues(run(0))[1:]), run(0).duration_s]
    pairs = zip(cues(run(0)), ends_s, strict=True)
    return replace(run(0), markers=tuple(m._replace(duration_s=s - m.onset_s) for m, s in pairs))


def relabelled(change):
    return replace(run(0), markers=tuple(map(change, cues(run(0)))))


@pytest.mark.parametrize(
    ("recordings", "options", "message"),
    [
        (lambda: with_channels(run(0), ["C3", "Fz"]), {}, "lacks the channels C4. It holds C3, Fz"),
        (lambda: relabelled(lambda m: m._replace(label=m.label[0])), {}, r"l \(10\), r \(10\)"),
        (lambda: run(0, trials=6), {}, "Too few trials .* 3 left and 3 right"),
        (without_pauses, {}, "too little rest"),
        (lambda: with_samples(run(0), 0 * run(0).read()), {}, "C3 is flat"),
        (lambda: [run(0), run(0)], {}, "same signal"),
        (list, {}, "at least one"),
        (lambda: run(0), {"decoder": "best"}, "Choose rqa"),
        (lambda: run(0), {"false_per_minute": float("nan")}, "above 0"),
    ],
)
def test_mistakes_are_named(recordings, options, message):
    with pytest.raises(RtbciError, match=message):
        calibrate(recordings(), **options)


def test_a_smaller_budget_raises_the_threshold():
    strict = calibrate(run(0), decoder="paper", false_per_minute=0.01).summary
    assert strict["threshold"] > model("paper").summary["threshold"]
    assert strict["false_per_minute"] == 0


def test_an_electrode_of_another_kind_is_not_decoded():
    kinds = [
        "other" if n == "FC3" else k for n, k in zip(run(0).channels, run(0).kinds, strict=True)
    ]
    assert "FC3" not in calibrate(replace(run(0), kinds=tuple(kinds))).channels
