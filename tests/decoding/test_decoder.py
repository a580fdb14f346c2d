"""Plumbing, on simulated EEG."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from rtbci import Decoder, RtbciError
from rtbci.evaluation.people import score_model
from rtbci.evaluation.replay import decode_recording
from rtbci.recordings.cues.trials import find_trials
from rtbci_drivers.simulator import CHANNELS, RATE_HZ
from tests.people import acted, model, run, states, with_samples

C3 = CHANNELS.index("C3")
SECOND = round(RATE_HZ)


def decode(samples, decoder="rqa"):
    return Decoder(model(decoder), CHANNELS, RATE_HZ).push(samples)


@pytest.mark.parametrize("decoder", ["rqa", "paper", "hybrid"])
def test_each_decoder_follows_the_cues_of_another_run(decoder):
    scores = score_model(model(decoder), run(1), find_trials(run(1))).scores()
    assert scores["accuracy"] >= 0.85
    assert scores["hits"] - scores["wrong"] >= 0.4
    assert scores["movement_auc"] > 0.75


@settings(max_examples=10)
@given(st.lists(st.integers(0, 2500), max_size=40).map(sorted), st.sampled_from(["rqa", "paper"]))
def test_chunking_changes_nothing(cuts, kind):
    samples = run(1).read(0, 2500).copy()
    samples[1200:1400, CHANNELS.index("FC3")] = 0
    decoder, decisions = Decoder(model(kind), CHANNELS, RATE_HZ), []
    for index, chunk in enumerate(np.split(samples.astype(np.float32), cuts)):
        decisions += decoder.push(chunk)
        if index % 2:
            decoder.catch_up()
    assert decisions == decode(samples, kind)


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
    assert states(after, 10 + gap_s + 2.26, 15) == {"rest"}


@pytest.mark.parametrize(
    ("lost", "expected"), [(0.1, "rest"), (0.3, "bad_signal"), (0.9, "bad_signal")]
)
def test_short_gaps_add_up_to_unknown_at_a_fifth_of_the_time(lost, expected):
    samples, decoder = acted((20, "rest")), Decoder(model(), CHANNELS, RATE_HZ)
    decisions, gap = decoder.push(samples[: 8 * SECOND]), round(50 * lost)
    for start in range(8 * SECOND, 14 * SECOND, 50):
        decoder.gap(gap / RATE_HZ)
        decisions += decoder.push(samples[start + gap : start + 50])
    decisions += decoder.push(samples[14 * SECOND :])
    assert states(decisions, 10, 14) == {expected}
    assert "bad_signal" not in states(decisions, 16, 20)


def test_another_days_gains_and_cap_are_learnt_within_seconds():
    rng, recording = np.random.default_rng(0), run(1)
    n = len(CHANNELS)
    mixing = np.diag(5 * rng.lognormal(0, 0.3, n)) + 0.1 * rng.normal(size=(n, n))
    mixing[:, -2:], mixing[-2:] = 5 * np.eye(n)[:, -2:], 5 * np.eye(n)[-2:]
    changed = with_samples(recording, recording.read() @ mixing)
    scores = score_model(model(), changed, find_trials(recording)).scores()
    assert scores["accuracy"] >= 0.85
    assert scores["hits"] - scores["wrong"] >= 0.4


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
    with pytest.raises(RtbciError, match=r"must be shaped.*Transpose"):
        decode(run(1).read(0, 100).T)
    with pytest.raises(RtbciError, match="look like volts"):
        decode(run(1).read(0, 100) / 1e6)
    with pytest.raises(RtbciError, match="not an MNE Raw"):
        decode(run(1).to_raw())
    with pytest.raises(RtbciError, match="A gap lasts"):
        Decoder(model(), CHANNELS, RATE_HZ).gap(-1)
