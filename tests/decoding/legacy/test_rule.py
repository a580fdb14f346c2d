import numpy as np

from rtbci.decoding.legacy.estimator import Estimator, Odds
from rtbci.decoding.legacy.rule import Debouncer, Rule
from rtbci.decoding.legacy.stages import RuleStages
from rtbci.decoding.model.budget import choose_row

# P(movement), P(right): sure left, fading left, sure right, rest, no signal
STEPS = {"L": (0.95, 0), "l": (0.5, 0), "R": (0.95, 1), ".": (0.1, 0.5), "?": (np.nan, np.nan)}


def debounce(script, overrule=None, patience=1):
    debouncer = Debouncer(
        Rule(enter=0.8, leave=0.4, dwell=2, pause=4, linger=6, overrule=overrule, patience=patience)
    )
    return "".join("?.LR"[debouncer.push(np.array([STEPS[s]], float))[0]] for s in script)


def test_a_command_needs_its_dwell_time_and_holds_until_it_is_clearly_over():
    assert debounce(".L.LR.LLlll..") == ".......LLLL.."


def test_one_movement_gives_one_command_unless_it_goes_on():
    assert debounce("LLRRRRRRRR") == ".L......RR"
    assert debounce("LL..RR") == ".L...R"


def test_the_other_hand_overrules_an_early_mistake_if_it_is_surer_but_only_through_rest():
    assert debounce("LLRRRR", overrule=3) == ".L.RRR"
    assert debounce("LLRRRR", overrule=6) == ".L...."


def test_a_short_dip_does_not_end_a_command_but_the_other_hand_or_doubt_does():
    assert debounce("LL..L...", patience=3) == ".LLLLLL."
    assert debounce("LLRR", overrule=3, patience=3) == ".L.R"
    assert debounce("LL?.", patience=3) == ".L?."


def test_a_long_command_goes_on_only_while_it_is_sure():
    assert debounce("LL" + "L" * 9) == ".L" + "L" * 9
    assert debounce("LL" + "l" * 9) == ".L" + "L" * 6 + "..."


def test_a_clear_movement_gives_no_command_until_one_hand_leads():
    def commands(right, **settings):
        steps = np.tile([0.99, right], (5, 1))
        return {"?.LR"[s] for s in Debouncer(Rule(enter=0.5, **settings)).push(steps)} - {"."}

    assert commands(0.6) == commands(0.4) == set()
    assert commands(0.7) == commands(0.6, lead=1) == {"R"}
    assert commands(0.3) == {"L"}


def test_a_command_does_not_survive_doubt():
    assert debounce("LLL?lLL") == ".LL?..L"


def test_a_score_that_stays_high_stops_counting_as_movement():
    scores = np.zeros((900, 4))
    scores[:100, 0], scores[100:, 0] = -0.5, 2.0
    odds = Odds(3, -3, 1, -0.5, floor_s=30, side_smoothing_s=1, surge=0.5, surge_s=3, hand=None)
    moving = Estimator(odds, 0.08).push(scores, np.zeros(900, np.int64))[:, 0]
    assert moving[100:470].min() > 0.9
    assert moving[480:].max() < 0.1


def test_a_budget_is_not_spent_on_wrong_commands_alone():
    def chosen(rows, budget=1):
        keys = ("threshold", "expected_false_per_minute", "hits", "wrong")
        trade = [dict(zip(keys, row, strict=True)) for row in rows]
        return choose_row(RuleStages.useful(None, trade), budget)["threshold"]

    higher = [(0.6, 0.5, 0.9, 0.05), (0.7, 0.2, 0.9, 0), (0.8, 0.1, 0.6, 0)]
    assert [chosen([(0.5, 1, 0.8, 0.2), *higher], b) for b in (1, 0.5, 0.1)] == [0.7, 0.7, 0.8]
    assert chosen([(0.5, 1, 0.9, 0.05), *higher]) == 0.5
    assert chosen([(0.5, 1, 0.92, 0.08), *higher]) == 0.5
