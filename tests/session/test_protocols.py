import random
from collections import Counter
from itertools import pairwise

import pytest

from rtbci.calibration.readiness import ADVISED_TRIALS
from rtbci.errors import RtbciError
from rtbci.session.protocols import PROTOCOLS

SHORT, *_, PUBLISHED = PROTOCOLS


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
