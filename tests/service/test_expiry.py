"""A decision expires with its samples: the exact bounds, on a clock that the test turns."""

import os
from collections import deque

import numpy as np
import pytest

from rtbci.evaluation.replay import decode_recording
from rtbci.link.lateness import DRIFT
from rtbci.service.settings import MAX_DELAY_S
from tests.service.rig import decided
from tests.service.schedules import RATE_HZ, START, UNIX_S, Bench, Link

BOUND_S = 0.36  # as docs/safety.md states it, for a source with no steady delay
CLOCKS = {"lsl": 0, "unix": UNIX_S, "own": -4000, "ahead": 7}
each_clock = pytest.mark.parametrize("clock_s", CLOCKS.values(), ids=CLOCKS)


@pytest.fixture
def bench(model):
    return Bench(model)


def replayed(link, speed):
    link.packets = deque((START + (at - START) / speed, *rest) for at, *rest in link.packets)
    return link


def unbroken(bench, start, stop):
    states = {m.state for at, m in bench.sent if start <= at - START < stop}
    return states == {"left"}


@pytest.mark.parametrize("seed", range(int(os.environ.get("RTBCI_SCHEDULES", 30))))
def test_no_schedule_of_faults_lets_an_old_decision_out_or_stops_decoding(bench, seed):
    """A source's clock is only ever found from prompt samples here: a delay that is there from a
    clock's first sample on, and stays, is the limit that docs/safety.md states.
    """
    rng = np.random.default_rng(seed)
    excused_s = drifted_s = 0.0
    for _ in range(rng.integers(1, 4)):  # restarts
        begin = bench.now + rng.uniform(0, 3)
        link = Link(rng.choice(list(CLOCKS.values())), begin - rng.choice([0, 0, 9, 30]), begin)
        jitter_s = rng.choice([0, 0.01, 0.04])

        def play(seconds, link=link, jitter_s=jitter_s, **options):
            options.setdefault("size", rng.choice([2, 5, 10, 25]))
            link.play(seconds, jitter=lambda: rng.uniform(0, jitter_s), **options)

        def catch_up(link=link):
            drain = rng.choice([3, 20, 1000])
            while link.arrived > link.taken + 0.05:
                play(0.2, drain=drain)

        catch_up()
        play(rng.uniform(0.2, 3))
        for fault in rng.choice(["delay", "hold", "loss", "trickle", "burst", "jump"], 5):
            if fault == "delay":
                link.delay_s = rng.choice([0.2, 0.4, 0.7, 3, 5])
                play(lasting_s := rng.uniform(1, 5))
                drifted_s += DRIFT * (lasting_s + link.delay_s) * (link.clock_s not in (0, UNIX_S))
                link.delay_s, excused_s = 0.0, MAX_DELAY_S
                catch_up()
            elif fault == "hold":
                link.hold(rng.uniform(0.1, 8))
                catch_up()
            elif fault == "loss":
                link.lose(rng.uniform(0.01, 3))
            elif fault == "trickle":
                play(rng.uniform(0.5, 3), size=rng.integers(1, 5), lost=rng.integers(1, 60))
            elif fault == "burst":
                play(rng.uniform(1, 4), size=rng.integers(50, 500))
            else:
                link.clock_s = rng.choice(
                    [0, UNIX_S, rng.uniform(200, 4000), -rng.uniform(200, 4e3)]
                )
                link.hold(rng.choice([0, 5]))
                catch_up()
                play(0.2)
            play(rng.uniform(0, 2))
        play(8, size=5)
        bench.run(link)
        assert unbroken(bench, bench.now - START - 2, np.inf), "decoding has not resumed"
    assert bench.oldest_s() <= BOUND_S + excused_s + drifted_s + 0.05  # the last is jitter


@pytest.mark.parametrize("phase", range(20))
@pytest.mark.parametrize("lost", [0, 49], ids=["queued", "lost"])
def test_a_source_that_slows_to_a_trickle_gives_unknown_within_300_ms(bench, phase, lost):
    link = Link().play(2, size=20).play(phase / RATE_HZ, size=1)
    slowed = link.arrived - START
    bench.run(link.play(25 * (1 + lost) / RATE_HZ, size=1, lost=lost, drain=1000 if lost else 0.02))
    assert bench.known(slowed - 0.1, slowed + 0.3)
    assert not bench.known(slowed + 0.3)
    assert (
        next(at for at, m in bench.sent if at - START > slowed and m.reason) < START + slowed + 0.3
    )


@pytest.mark.parametrize("on_sending", [False, True], ids=["exact stamps", "jittery stamps"])
@pytest.mark.parametrize(("size", "lost"), [(1, 1), (10, 10), (5, 15), (25, 45), (3, 47), (20, 6)])
def test_short_losses_reach_the_decoder_or_stop_the_decisions(bench, on_sending, size, lost):
    rng = np.random.default_rng(0)
    link = Link(stamps_on_sending=on_sending)
    for seconds, faults in ((3, {}), (6, {"size": size, "lost": lost})):
        link.play(seconds, jitter=lambda: rng.uniform(0, 0.01), **faults)
    told_s, share = bench.run(link).pipeline.decoder.lost_s, lost / (size + lost)
    if on_sending:  # the timeline forgives some jitter, but then the rate is seen to be wrong
        assert told_s > 6 * (share - 0.06) - 0.35
        assert not bench.known(6)
    else:
        assert told_s == pytest.approx(6 * share, abs=0.2)


@pytest.mark.parametrize("phase", range(0, 20, 5))
def test_a_dropout_of_200_ms_makes_no_new_command(bench, phase):
    bench.run(Link().play(2).play(phase / RATE_HZ).lose(0.2).play(2))
    assert unbroken(bench, 1.5, 5)


@each_clock
@pytest.mark.parametrize("on_sending", [False, True], ids=["stamped when taken", "when sent"])
@pytest.mark.parametrize(("backlog_s", "drain"), [(60, 1000), (9, 1000), (9, 2), (120, 50)])
def test_a_backlog_on_connection_gives_nothing_until_it_has_drained(
    bench, clock_s, on_sending, backlog_s, drain
):
    link = Link(clock_s, START - backlog_s, stamps_on_sending=on_sending)
    drained = backlog_s / (drain - 1)
    bench.run(link.play(backlog_s + drained + 6, drain=drain))
    assert bench.oldest_s() <= BOUND_S
    assert unbroken(bench, drained + 4.5, np.inf)


def test_a_backlog_that_is_stamped_into_the_future_gives_nothing(bench):
    assert bench.run(Link(60, START - 60).play(64)).known(3)
    assert bench.oldest_s() <= BOUND_S


@pytest.mark.parametrize("clock_s", [0, UNIX_S])
@pytest.mark.parametrize("delay_s", [0.6, 5, 60])
def test_a_steady_delay_beyond_the_limit_is_refused_unless_allowed(model, clock_s, delay_s, caplog):
    def link():
        return Link(clock_s, delay_s=delay_s).play(5)

    assert not Bench(model).run(link()).known()
    assert f"a steady {delay_s:.1f} s after their timestamps" in caplog.text
    assert unbroken(Bench(model).run(link(), max_delay_s=delay_s + 0.1), delay_s + 2, np.inf)


@each_clock
def test_a_source_that_resumes_where_it_stalled_is_refused(bench, clock_s):
    link = Link(clock_s).play(3)
    link.delay_s = 200
    assert not bench.run(link.play(10).lose(1).play(10)).known(3.3)


@pytest.mark.parametrize("factor", [2, 0.5, 1.25, 0.8])
def test_another_rate_than_the_declared_one_is_refused_and_named(bench, factor, caplog):
    packets = Link().play(12 * factor).packets
    link = Link(packets=deque(tuple(START + (t - START) / factor for t in p) for p in packets))
    assert not bench.run(link).known(1.5)
    assert f"about {RATE_HZ * factor:.0f} samples a second, not 250" in caplog.text
    assert "--rate" in caplog.text


@pytest.mark.parametrize("pace", [1, 1.0001, 0.9999, 0.99])
def test_a_clock_of_its_own_is_put_on_ours_to_within_a_sample(bench, pace):
    rng = np.random.default_rng(0)
    link = Link(taken=START - 3).play(100, jitter=lambda: rng.exponential(0.005))
    link.packets = deque((at, taken, (taken - START) * pace) for at, taken, _ in link.packets)
    errors_s = [m.t_lsl - m.p_left for _, m in bench.run(link).known(3) if m.t]
    assert np.abs(errors_s).max() < (1 if pace > 0.999 else 4) / RATE_HZ
    assert unbroken(bench, 3, np.inf)


def test_a_fast_replay_that_does_not_say_so_is_recognised_but_an_amplifier_is_not(model, caplog):
    assert not Bench(model).run(replayed(Link().play(20), 4), speed=1).known()
    assert unbroken(Bench(model).run(replayed(Link().play(20), 4)), 3.1, np.inf)
    assert "taken for a replay" in caplog.text


@pytest.mark.parametrize("broken", [np.nan, np.inf])
def test_timestamps_that_are_no_number_are_never_sent(bench, broken):
    link = Link().play(2)
    link.clock_s = broken
    link.play(1).clock_s = 0
    assert not bench.run(link.play(2)).known(2.1, 3)
    assert unbroken(bench, 3.5, np.inf)


class TestWithTheRealDecoder:
    @pytest.fixture
    def bench(self, model, recording):
        return Bench(model, recording.read().astype(np.float32), recording.channels)

    @pytest.fixture(scope="class")
    @staticmethod
    def offline(model, recording):
        return {d.t: d for d in decode_recording(model, recording) if d.t < 30}

    @staticmethod
    def live(bench):
        return decided(message for _, message in bench.sent)

    @pytest.mark.parametrize(("speed", "size"), [(None, 10), (1, 5), (0.25, 5), (50, 250)])
    def test_a_replay_at_any_speed_loses_no_decision(self, bench, offline, speed, size):
        bench.run(replayed(Link().play(30, size), speed or 1), speed)
        assert self.live(bench) == offline
        assert [m.t_lsl - START for _, m in bench.sent if m.t] == pytest.approx(list(offline))
        assert all(m.reason != "no_signal" for at, m in bench.sent if at > START + 0.5)

    def test_a_backlog_is_decoded_but_only_its_fresh_end_is_published(self, bench, offline):
        live = self.live(bench.run(Link().play(20).hold(5).play(10, drain=1e6)))
        assert live == {t: d for t, d in offline.items() if not 20 <= t < 24.75}

    def test_of_a_burst_only_the_end_is_published(self, bench):
        bench.run(Link().play(10, size=500))
        assert 5 <= len(self.live(bench)) <= 20
        assert max(at - m.t_lsl for at, m in bench.sent if m.t) <= 0.25

    def test_a_new_connection_refills_the_window_and_time_runs_on(self, bench):
        bench.run(Link().play(20)).sent.clear()
        first, *_ = self.live(bench.run(Link(taken=START + 27).play(1))).values()
        assert (first.reason, first.t) == ("warming_up", pytest.approx(27, abs=0.2))
