import math

import numpy as np
import pytest

from rtbci.link.age import Ages
from rtbci.link.lateness import Lateness
from rtbci.link.wire import Message

TIMES = np.arange(0, 40, 0.04)


def measure(arrivals, stamps, known_offset_s=math.inf):
    """The lateness of each arrival; NaN where it is not to be believed."""
    lateness, late = Lateness(0.5, known_offset_s), []
    for now, stamp in zip(arrivals, stamps, strict=True):
        late_s = lateness.measure(now, stamp)
        late.append(late_s if lateness.settled else np.nan)
    return np.array(late)


def test_a_backlog_is_late_until_it_has_drained():
    arrivals = np.where((TIMES > 5) & (TIMES < 10), 10 + TIMES / 1000, TIMES)
    np.testing.assert_allclose(measure(arrivals, TIMES, 0)[50:], (arrivals - TIMES)[50:], atol=1e-9)


@pytest.mark.parametrize("speed", [1.2, 3, 1000])
def test_a_backlog_at_the_start_is_not_believed_until_it_has_drained(speed):
    arrivals = np.maximum(TIMES, 4 + TIMES / speed)
    late = measure(arrivals, TIMES + 3600)
    assert np.isnan(late[arrivals > TIMES + 0.1]).all()
    assert late[-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("offset_s", [3600, -3600, 0.4])
def test_a_steady_difference_of_clocks_is_learnt_within_two_seconds(offset_s):
    jitter = np.random.default_rng(0).uniform(0, 0.035, len(TIMES))
    assert measure(TIMES + jitter, TIMES - offset_s)[TIMES > 2].max() < 0.04


@pytest.mark.parametrize("known_offset_s", [0, math.inf])
@pytest.mark.parametrize(("delay_s", "late_s"), [(0.4, 0), (0.6, 0.6), (5, 5)])
def test_a_steady_delay_is_excused_only_up_to_the_limit(known_offset_s, delay_s, late_s):
    late = measure(TIMES + delay_s * (TIMES > 5), TIMES, known_offset_s)
    assert late[TIMES > 7] == pytest.approx(late_s, abs=0.05 + 0.2 * (delay_s == 5))


@pytest.mark.parametrize("pace", [0.99, 1.01])
def test_an_unknown_clock_may_drift(pace):
    assert measure(TIMES, TIMES * pace)[TIMES > 2].max() < 0.02


def test_a_known_clock_does_not_drift_and_no_clock_loses_a_fifth():
    assert measure(TIMES, TIMES * 0.98, 0)[-1] == pytest.approx(0.8, abs=0.01)
    assert measure(TIMES, np.minimum(TIMES, 1 + TIMES * 0.8))[-1] > 6


def ages(delay_s, unix_error_s, booted_s, loopback=False):
    """What a subscriber makes of messages sent at TIMES by a machine with these clocks."""
    judge, arrivals = Ages(loopback), TIMES + delay_s
    return np.array(
        [
            judge.measure(
                Message(run="a", seq=0, command=0, t_unix=t_unix, t_mono=t_mono), 1e9 + now, now, 0
            )
            for t_unix, t_mono, now in zip(
                1e9 + TIMES + unix_error_s, TIMES - booted_s, arrivals, strict=True
            )
        ]
    )


def test_on_one_machine_all_lag_is_age_whatever_the_endpoint():
    assert ages(600, 0, 0) == pytest.approx(600)


@pytest.mark.parametrize("booted_s", [0.06, -0.4, 2, -2, 25])
@pytest.mark.parametrize("delay_s", [0, 2, 600])
def test_two_pythons_on_one_machine_may_have_different_monotonic_clocks(delay_s, booted_s):
    assert ages(delay_s, 0, booted_s, loopback=True) == pytest.approx(delay_s, abs=1e-6)


def test_between_machines_a_clock_may_be_set_but_a_new_delay_is_age():
    settled = (TIMES % 20) > 2
    assert ages(0, -3 - 7 * (TIMES >= 20), 500)[settled].max() < 0.01
    assert ages(3 * (TIMES >= 20), -3, 500)[TIMES >= 20].min() > 2.8
