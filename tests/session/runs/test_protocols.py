import random
from collections import Counter
from itertools import pairwise

import pytest

from rtbci.calibration.readiness import ADVISED_TRIALS
from rtbci.errors import RtbciError
from rtbci.session.runs.protocol_file import read_protocol, shipped_protocols

SHORT, *_, PUBLISHED = shipped_protocols()


def test_the_published_protocol_has_the_papers_timing():
    plan = PUBLISHED.plan(random.Random(0))
    assert PUBLISHED.baseline_s == 300
    assert Counter(trial.side for trial in plan) == {"left": 30, "right": 30}
    assert all(4 <= trial.move_s <= 5 and 6 <= trial.rest_s <= 8 for trial in plan)


def test_a_calibration_has_the_advised_trials():
    assert len(SHORT.plan(random.Random(0))) == ADVISED_TRIALS


def test_settings_move_the_times_and_keep_their_jitter():
    plan = SHORT.adjusted(7, 6, 10).plan(random.Random(0))
    assert [trial.move_s for trial in plan] == [6] * 7
    assert len({trial.rest_s for trial in plan if 10 <= trial.rest_s <= 11.5}) == 7


@pytest.mark.parametrize("settings", [(0, None, None), (None, 60, None), (None, None, -1)])
def test_impossible_settings_name_their_limits(settings):
    with pytest.raises(RtbciError, match=r"must be from \d+ to \d+"):
        SHORT.adjusted(*settings)


def test_the_order_is_random_but_balanced_wherever_the_run_stops():
    orders = {tuple(t.side for t in SHORT.plan(random.Random(seed))) for seed in range(20)}
    assert len(orders) == 20
    for order in orders:
        assert all(2 * order[:n].count("left") == n for n in range(0, len(order) + 1, 8))


@pytest.mark.parametrize("trials", [2, 3, 7, 10, 20, 40, 61])
def test_a_hand_repeats_as_often_as_it_changes(trials):
    for seed in range(20):
        order = [t.side for t in SHORT.adjusted(trials, None, None).plan(random.Random(seed))]
        repeats = sum(a == b for a, b in pairwise(order))
        assert abs(2 * order.count("left") - trials) <= 1
        assert abs(2 * repeats - (trials - 1)) <= 2


LAB = """title = "Курс"

[words]
left = "Левая"  # trials = 3

[[run]]
title = "A, in which trials = 2"
trials = 10
move_s = 4
rest_s = [4, 5]

[[run]]
title = "B"
task = "imagined"
hands = "left"
trials = 8
no_attempt_trials = 3
move_s = [3, 5]
rest_s = 6
feedback = true
device = true
[run.words]
found = "Отлично"
"""


def read(tmp_path, text):
    (path := tmp_path / "lab.toml").write_text(text, "utf-8-sig")
    return read_protocol(path)


def test_a_file_settles_what_it_names_and_leaves_the_rest_to_the_operator(tmp_path):
    first, second = (run.chosen("executed", "right") for run in read(tmp_path, LAB))
    assert (first.course, first.task, first.hand, first.device) == ("Курс", "executed", "right", 0)
    assert (second.task, second.hand, second.device) == ("imagined", "left", True)
    assert (second.words["left"], second.words["found"]) == ("Левая", "Отлично")
    assert first.words["found"] == SHORT.words["found"]
    assert Counter(t.side for t in second.plan(random.Random(0))) == {"left": 8, "rest": 3}
    with pytest.raises(RtbciError, match="set by its protocol"):
        second.adjusted(20, None, None)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("trials = 8", "trails = 8", "line 16: There is no key `trails`"),
        ("trials = 10", "trials = true", "line 8: `trials` must be a whole number"),
        ("trials = 8", "trials = 8.5", "line 16: `trials` must be a whole number"),
        ("trials = 8\n", "", "line 12: This run lacks trials"),
        ("[3, 5]", "[5, 3]", "line 18: `move_s`"),
        ("rest_s = 6", "rest_s = nan", "line 19: `rest_s`"),
        ('"left"', '"lft"', 'line 15: `hands` must be "both" or'),
        ("feedback = true", "feedback = false", "line 21: A device can follow only"),
        ("found =", "fund =", "line 23: There is no key `fund`"),
        ('"Левая"', "3", "line 4: `left` must be text"),
        ("[words]", "[word]", "line 3: There is no key `word`"),
        ("move_s = 4", "move_s = 4 s", "line 9"),
    ],
)
def test_a_wrong_key_or_value_is_named_with_its_line(tmp_path, old, new, said):
    with pytest.raises(RtbciError, match=f"lab.toml.*{said}"):
        read(tmp_path, LAB.replace(old, new))


def test_another_kind_of_toml_file_is_passed_over(tmp_path):
    assert read(tmp_path, '[serve]\nstream = "EEG"') == []


def test_any_damaged_file_gives_runs_that_can_be_planned_or_an_error(tmp_path):
    rng, refused = random.Random(0), 0
    values = ["[]", "{}", "-1", '""', "[1, 2, 3]", "inf", "true", "1979-05-27", "[{}]", "[[4]]"]
    for _ in range(200):
        lines = LAB.splitlines()
        at = rng.randrange(len(lines))
        lines[at] = f"{lines[at].partition('=')[0].strip('[]')} = {rng.choice(values)}"
        try:
            assert all(run.plan(rng) for run in read(tmp_path, "\n".join(lines)))
        except RtbciError:
            refused += 1
    assert 150 < refused < 200
