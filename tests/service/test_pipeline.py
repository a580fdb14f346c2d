"""Which decisions count as fresh, on a clock that the test turns."""

import numpy as np
import pytest

from rtbci.decoding.decoder import decode_recording
from rtbci.service.inlet import Chunk
from rtbci.service.pipeline import Pipeline


class Bench:
    def __init__(self, model, recording):
        self.now = 0.0
        self.rate_hz = recording.rate_hz
        self.samples = recording.read().astype(np.float32)
        self.pipeline = Pipeline(model, recording.channels, self.rate_hz, lambda: self.now)

    def feed(self, start_s, stop_s, arrival=lambda t: t, stamp=lambda t: t, chunk_s=0.04):
        """The fresh decisions, each with its `t_lsl` and the time of its arrival."""
        fresh = []
        rows = np.arange(round(start_s * self.rate_hz), round(stop_s * self.rate_hz))
        for part in rows.reshape(-1, round(chunk_s * self.rate_hz)):
            times = part / self.rate_hz
            self.now = arrival(times[-1])
            chunk = self.pipeline.join(Chunk(self.samples[part], stamp(times)))
            fresh += [(*pair, self.now) for pair in self.pipeline.decide(chunk)]
        return fresh


@pytest.fixture
def bench(model, recording):
    return Bench(model, recording)


@pytest.fixture(scope="module")
def offline(model, recording):
    return [decision for decision in decode_recording(model, recording) if decision.t < 20]


@pytest.mark.parametrize(("speed", "chunk_s"), [(1, 0.04), (0.25, 0.04), (50, 1.0)])
def test_a_replay_at_any_speed_loses_no_decision(bench, offline, speed, chunk_s):
    bench.pipeline.restart(speed)
    fresh = bench.feed(0, 20, arrival=lambda t: t / speed, chunk_s=chunk_s)
    assert [decision for decision, _, _ in fresh] == offline
    assert [t_lsl for _, t_lsl, _ in fresh] == pytest.approx([decision.t for decision in offline])


def test_a_backlog_is_decoded_but_only_its_fresh_end_is_published(bench, offline):
    fresh = bench.feed(0, 10) + bench.feed(10, 15, arrival=lambda t: 15) + bench.feed(15, 20)
    assert max(arrived - t_lsl for _, t_lsl, arrived in fresh) <= 0.25
    assert [decision for decision, _, _ in fresh] == [d for d in offline if not 10 <= d.t < 14.75]


def test_of_a_burst_only_the_end_is_published(bench):
    fresh = bench.feed(0, 10, chunk_s=2.0)
    assert 5 <= len(fresh) <= 20
    assert max(arrived - t_lsl for _, t_lsl, arrived in fresh) <= 0.25


def test_an_old_decision_does_not_stand_in_for_dropped_ones(bench):
    bench.feed(0, 10)
    assert bench.feed(10, 10.08, arrival=lambda t: t + 0.26, chunk_s=0.08) == []
    assert bench.pipeline.heard_at == -np.inf


def test_a_source_that_resumes_where_it_stalled_is_believed_and_reported(bench, caplog):
    bench.feed(0, 10)
    fresh = bench.feed(10, 20, arrival=lambda t: t + 5)
    bench.pipeline.report()
    assert 10.9 < fresh[0][0].t < 12
    assert "a steady 5.0 s after their timestamps" in caplog.text


@pytest.mark.parametrize("broken", [np.nan, np.inf])
def test_timestamps_that_are_no_number_are_never_sent(bench, broken):
    bench.feed(0, 5)
    assert bench.feed(5, 6, stamp=lambda t: t + broken) == []
    assert len(bench.feed(6, 10)) == 50


def test_a_new_connection_refills_the_window_and_time_runs_on(bench):
    bench.feed(0, 10)
    bench.pipeline.restart()
    first, _, _ = bench.feed(10, 11, arrival=lambda t: t + 7, stamp=lambda t: t + 7)[0]
    assert (first.reason, first.t) == ("warming_up", pytest.approx(17, abs=0.2))


@pytest.mark.parametrize("rate_hz", [125, 250, 512, 2000])
def test_waiting_for_the_wanted_samples_never_delays_a_decision(model, rate_hz):
    pipeline = Pipeline(model, model.channels, rate_hz, lambda: 0.0)
    row, pulls, delays = 0, 0, []
    while row < 5 * rate_hz:
        rows = row + np.arange(pipeline.wanted)
        samples = np.zeros((len(rows), len(model.channels)), np.float32)
        fresh = pipeline.decide(pipeline.join(Chunk(samples, rows / rate_hz)))
        delays += [rows[-1] / rate_hz - decision.t for decision, _ in fresh]
        row, pulls = row + len(rows), pulls + 1
    assert delays == [0] * len(delays)
    assert pulls < 5 * len(delays)
