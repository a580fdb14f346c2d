import numpy as np
import pytest

from rtbci.decoding.model.budget import choose_row
from rtbci.evaluation.answers import Outcome, score_answers
from rtbci.evaluation.scoring import FIRST, REPEAT, Tally, Trace, score
from rtbci.recordings.cues.trials import Trial, Trials


def test_scores_of_a_trace_counted_by_hand():
    #         0    5    10   15   20   25   30   35     one step a second
    script = "????LL...R....L.RR.......R........????.."
    trials = [
        Trial(2, 4, "left"),
        Trial(12, 4, "right"),
        Trial(20, 4, "right"),
        Trial(32, 4, "left"),
    ]
    states = np.array(["?.LR".index(step) for step in script])
    laterality = np.array([np.nan, 0.1, -1, 1])[states]
    p_move = np.array([np.nan, 0, 1, 1])[states]
    scores = score(Trace(np.arange(40.0), states, p_move, laterality), trials).scores()
    assert scores["accuracy"] == 3.5 / 4
    assert (scores["hits"], scores["wrong"], scores["delay_s"]) == (2 / 4, 1 / 4, 3.5)
    assert scores["false_per_minute"] == 60 / 16
    # Of 9 known moving steps 4 are high, and of 10 known resting ones, 1.
    assert scores["movement_auc"] == pytest.approx(0.5 + (4 / 9 - 1 / 10) / 2)
    assert scores["kappa"] == 0.75
    assert scores["unknown"] == 8 / 40


def test_a_spoiled_trial_is_not_rest():
    states = np.array([1, 1, 1, 2, 2, 1, 1, 1, 1, 1])
    trace = Trace(np.arange(10.0), states, np.zeros(10), np.zeros(10))
    assert score(trace, []).false_commands == 1
    assert score(trace, [], [Trial(2, 4, "left")]).false_commands == 0


def test_one_hand_is_told_from_the_rest_before_its_cue():
    p_move = np.array([0, 0.2, 0.2, 0, 0.9, 0.9, 0.9, 0, 0.8, 0.8, 0, 0.3, 0.3, 0.3])
    trace = Trace(np.arange(14.0), np.ones(14, np.int64), p_move, -np.ones(14))
    trials = [Trial(2, 4, "left"), Trial(9, 4, "left")]
    scores = score(trace, trials, hand="left").scores()
    assert (scores["accuracy"], scores["kappa"]) == (0.5, 0)


def test_repeats_and_changes_of_hand_count_alike_and_the_first_trial_in_neither():
    # Whoever always names the other hand than last time is right in 4 trials of 6.
    sides = ["left", "right", "left", "left", "right", "left"]
    trials = [Trial(10 * i + 2, 4, side) for i, side in enumerate(sides)]
    named = np.repeat([1, 1, -1, 1, 1, -1], 10)
    states = np.where(np.arange(60) % 10 == 4, np.where(named > 0, 3, 2), 1)
    scores = score(Trace(np.arange(60.0), states, np.zeros(60), named * 1.0), trials).scores()
    assert (scores["repeats"], scores["changes"]) == (1, 4)
    for key in ("accuracy", "hits"):
        shares = [scores[f"{kind}{key}"] for kind in ("", "repeat_", "change_", "balanced_")]
        assert shares == [4 / 6, 0, 1, 0.5]
    assert (scores["repeat_wrong"], scores["balanced_wrong"]) == (1, 0.5)
    assert scores["balanced_interval"][0] < scores["interval"][0]


def test_a_spoiled_trial_still_sets_the_hand_before():
    kept, spoiled = [Trial(2, 4, "left"), Trial(22, 4, "right")], [Trial(12, 4, "right")]
    assert Tally.of(kept, spoiled).order == [FIRST, REPEAT]


def test_answers_go_to_the_cues_at_which_their_trials_opened():
    kept = tuple(Trial(t, 4, side) for t, side in [(10, "left"), (20, "left"), (30, "right")])
    found = [(10.1, 11.5, "left"), (20.1, 24, "none"), (34, 35, "right"), (40, 42, "left")]
    found += [(50, 54, "none"), (60, 61, "unknown")]
    tally = score_answers(
        [Outcome(*row) for row in found], Trials(kept, no_attempts_s=(40, 50, 60))
    )
    assert (tally.commands, tally.delays_s, tally.unattempted) == ([-1, 0, 0], [1.5], [True, False])


def test_the_threshold_and_all_above_it_keep_to_the_budget():
    rates = {0.5: 0.5, 0.6: 2, 0.7: 1, 0.8: 0.5, 0.9: 0}
    trade = [{"threshold": key, "expected_false_per_minute": rate} for key, rate in rates.items()]
    assert [choose_row(trade, budget)["threshold"] for budget in (2, 1, 0.1)] == [0.5, 0.7, 0.9]
