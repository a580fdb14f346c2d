"""Plumbing, on simulated EEG."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from rtbci import Decoder, RtbciError
from rtbci.calibration.evaluation import score_model
from rtbci.decoding.decoder import decode_recording
from rtbci.recordings.cues import find_trials
from rtbci_drivers.simulator import CHANNELS, RATE_HZ, Person
from tests.people import model, run, with_samples

C3 = CHANNELS.index("C3")
SECOND = round(RATE_HZ)


def decode(samples, decoder="rqa"):
    return Decoder(model(decoder), CHANNELS, RATE_HZ).push(samples)


def acted(*script):
    """The simulated person's EEG for (seconds, what they do), ..."""
    person = Person(0, 7, 0.5)
    return np.concatenate([person.generate(seconds * SECOND, cue) for seconds, cue in script])


def states(decisions, start_s, stop_s):
    return {d.reason or d.state for d in decisions if start_s <= d.t <= stop_s}


@pytest.mark.parametrize("decoder", ["rqa", "paper", "hybrid"])
def test_each_decoder_follows_the_cues_of_another_run(decoder):
    scores = score_model(model(decoder), run(1), find_trials(run(1))).scores()
    assert scores["accuracy"] >= 0.85
    assert scores["hits"] - scores["wrong"] >= 0.4
    assert scores["movement_auc"] > 0.75


@settings(max_examples=10)
@given(st.lists(st.integers(0, 2500), max_size=40).map(sorted), st.sampled_from(["rqa", "paper"]))
def test_chunking_changes_nothing(cuts, kind):
    samples = run(1).read(0, 2500)
    decoder = Decoder(model(kind), CHANNELS, RATE_HZ)
    chunks = np.split(samples.astype(np.float32), cuts)
    assert [d for chunk in chunks for d in decoder.push(chunk)] == decode(samples, kind)


def test_chunking_changes_hybrid_by_rounding_at_most():
    samples, decoder = run(1).read(0, 2500), Decoder(model("hybrid"), CHANNELS, RATE_HZ)
    chunked = [d for chunk in np.array_split(samples, 333) for d in decoder.push(chunk)]
    for one, other in zip(chunked, decode(samples, "hybrid"), strict=True):
        assert vars(one) == pytest.approx(vars(other), abs=1e-9)


@pytest.mark.parametrize("decoder", ["rqa", "paper", "hybrid"])
def test_later_samples_change_no_earlier_decision(decoder):
    samples = run(1).read(0, 5000)
    changed = samples.copy()
    changed[3000:] = run(2).read(3000, 5000)
    before, after = decode(samples, decoder), decode(changed, decoder)
    assert before[:150] == after[:150]
    assert before[150] != after[150]


def test_markers_change_no_decision():
    blind = replace(run(1), markers=())
    assert list(decode_recording(model(), run(1))) == list(decode_recording(model(), blind))


def test_a_decision_comes_with_the_sample_that_ends_its_step():
    decoder, samples = Decoder(model(), CHANNELS, RATE_HZ), run(1).read(0, 20)
    assert decoder.push(samples[:19]) == []
    (first,) = decoder.push(samples[19:])
    assert (first.t, first.state, first.reason) == (19 / RATE_HZ, "unknown", "warming_up")


def test_known_decisions_are_consistent():
    known = [d for d in decode(run(1).read()) if d.state != "unknown"]
    for d in known:
        assert d.p_left + d.p_right + d.p_rest == pytest.approx(1)
        assert d.laterality * (1 - d.p_rest) == pytest.approx(d.p_right - d.p_left)
    left, right = ([d.det_rl for d in known if d.state == side] for side in ("left", "right"))
    assert np.mean(left) > 0 > np.mean(right)
    order = [state for state, _ in groupby(d.state for d in known)]
    assert set(order[::2]) == {"rest"}


def agreement(decisions, reference):
    return np.mean([a.state == b.state for a, b in zip(decisions, reference, strict=True)])


def test_large_offsets_do_no_harm():
    samples = run(1).read()
    offsets = np.linspace(-300_000, 300_000, len(CHANNELS))
    assert agreement(decode(samples + offsets), decode(samples)) > 0.99


@pytest.mark.parametrize("rate_hz", [125, 512, 2000])
def test_other_rates_give_nearly_the_same_decisions(rate_hz):
    samples = run(1).read(0, 60 * SECOND)
    resampled = signal.resample_poly(samples, rate_hz, SECOND, padtype="line")
    assert agreement(Decoder(model(), CHANNELS, rate_hz).push(resampled), decode(samples)) > 0.95


NOISE = np.random.default_rng(0).normal(size=3 * SECOND)
FAULTS = {
    "not a number": lambda x: np.full_like(x, np.nan),
    "flat": lambda x: np.full_like(x, x[0]),
    "clipped": lambda x: np.clip(x, *np.percentile(x[:50], [35, 65])),
    "too large": lambda x: x + 1e30 * NOISE,
    "too small": lambda x: x[0] + 0.7 * NOISE,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_channel_is_named_gives_no_command_and_recovers(fault):
    samples = acted((10, "rest"), (4, "left"), (21, "rest"), (4, "right"))
    broken = slice(20 * SECOND, 23 * SECOND)
    samples[broken, C3] = FAULTS[fault](samples[broken, C3])
    decoder, decisions, named = Decoder(model(), CHANNELS, RATE_HZ), [], set()
    for chunk in np.split(samples, range(20, len(samples), 20)):
        decisions += decoder.push(chunk)
        named |= set(decoder.bad_channels.items())
    assert ("C3", fault) in named
    assert {name for name, _ in named} == {"C3"}
    assert states(decisions, 20, 30) == {"rest", "bad_signal"}
    assert states(decisions, 21, 25) == {"bad_signal"}
    assert "right" in states(decisions, 35, 39)
    assert decoder.bad_channels == {}


def test_a_slow_wild_swing_is_bad_signal():
    samples = acted((10, "rest"))
    samples[5 * SECOND :, C3] += 5000 * np.sin(np.linspace(0, 10 * np.pi, 5 * SECOND))
    assert states(decode(samples), 5.3, 10) == {"bad_signal"}


def test_a_channel_that_is_not_in_use_may_be_anything():
    samples = run(1).read(0, 2500)
    broken = samples.copy()
    broken[:, CHANNELS.index("Fz")] = np.nan
    assert decode(broken) == decode(samples)


@pytest.mark.parametrize(("gap_s", "expected"), [(0.2, {"rest"}), (0.3, {"warming_up"})])
def test_short_gaps_are_bridged_and_long_ones_refill(gap_s, expected):
    samples, decoder = acted((20, "rest")), Decoder(model(), CHANNELS, RATE_HZ)
    decoder.push(samples[: 10 * SECOND + 7])
    decoder.gap(gap_s)
    after = decoder.push(samples[round((10 + gap_s) * SECOND) + 7 :] + 5000)
    assert after[0].t == pytest.approx(10.076 + gap_s)
    assert states(after, 0, 12) == expected
    assert states(after, 10 + gap_s + model().window_s + 0.5, 15) == {"rest"}


def test_a_movement_held_for_ten_seconds_does_not_fade():
    decisions = decode(acted((25, "rest"), (10, "left"), (6, "rest")))
    entered_s = next(d.t for d in decisions if d.state == "left")
    assert 25 < entered_s < 32
    assert states(decisions, entered_s, 35) == {"left"}
    assert min(d.p_left for d in decisions if 34 <= d.t <= 35) > 0.8
    assert states(decisions, 39, 41) == {"rest"}


@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("drifting", ["135", "123456z"])
def test_a_drifting_gain_leaves_no_command_stuck(factor, drifting):
    recording = run(3, trials=60)
    samples = recording.read()
    columns = [i for i, name in enumerate(CHANNELS) if name[-1] in drifting]
    ramp = np.minimum(np.arange(len(samples)) / (600 * RATE_HZ), 1)
    samples[:, columns] *= factor ** ramp[:, None]
    decisions = list(decode_recording(model(), with_samples(recording, samples)))
    held = [
        len(list(steps)) for state, steps in groupby(d.state for d in decisions) if state != "rest"
    ]
    assert len(held) > 30
    assert max(held) * model().step_s < 10


def test_mistakes_are_named():
    with pytest.raises(RtbciError, match=r"lacks the channels .*C3.* It holds Fz, Pz"):
        Decoder(model(), ["Fz", "Pz"], RATE_HZ)
    with pytest.raises(RtbciError, match="this source has 50"):
        Decoder(model(), CHANNELS, 50)
    with pytest.raises(RtbciError, match="must be shaped"):
        decode(run(1).read(0, 100).T)
    with pytest.raises(RtbciError, match="A gap lasts"):
        Decoder(model(), CHANNELS, RATE_HZ).gap(-1)
