"""Faults added to simulated EEG, and to real EEG where the layout matters."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from rtbci import Decoder, Model, RtbciError, calibrate, read_recording
from rtbci.channels import require
from rtbci.decoding.news import News
from rtbci.decoding.signal.montage import GRID
from rtbci_drivers.simulator import CHANNELS, RATE_HZ
from tests.people import acted, model, run, states, with_channels

SECOND = round(RATE_HZ)
NOISE = np.random.default_rng(0).normal(size=(60 * SECOND, len(CHANNELS)))
FAULTS = {
    "not a number": lambda x: np.full_like(x, np.nan),
    "flat": lambda x: np.full_like(x, x[0]),
    "clipped": lambda x: np.clip(x, *np.percentile(x[:50], [35, 65])),
    "too large": lambda x: x + 1e30 * NOISE[: len(x), 0],
    "too small": lambda x: x[0] + 0.4 * NOISE[: len(x), 0],
    "noisy": lambda x: x + 60 * NOISE[: len(x), 0],
}


@cache
def three_electrodes():
    return calibrate(with_channels(run(0), ["C3", "Cz", "C4"]))


def watch(of, samples, **options):
    """The decisions, every fault that was named, the log and the decoder."""
    decoder, news = Decoder(of, CHANNELS, RATE_HZ, **options), News()
    decisions, named, log = [], set(), []
    for chunk in np.split(samples, range(20, len(samples), 20)):
        decisions += decoder.push(chunk)
        named |= {*decoder.bad_channels.items(), *decoder.left_out.items()}
        log += [sentence for _, sentence in news.since_last(decoder, decisions[-1].t)]
    return decisions, named, " ".join(log), decoder


def broken(samples, name, fault, start_s, stop_s):
    rows, column = slice(start_s * SECOND, stop_s * SECOND), CHANNELS.index(name)
    samples[rows, column] = FAULTS[fault](samples[rows, column])
    return samples


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_electrode_is_named_done_without_and_taken_back(fault):
    samples = acted((20, "rest"), (4, "left"), (11, "rest"), (4, "right"))
    decisions, named, log, decoder = watch(model(), broken(samples, "FC3", fault, 12, 28))
    assert ("FC3", fault) in named
    assert {name for name, _ in named} == {"FC3"}
    assert states(decisions, 12, 20) == {"rest"}
    assert states(decisions, 20, 24) == {"rest", "left"}
    assert "right" in states(decisions, 35, 39)
    assert "Decoding without FC3" in log
    assert log.endswith("Using FC3 again.")
    assert decoder.left_out == {}


@pytest.mark.parametrize("fault", FAULTS)
def test_an_electrode_that_nothing_can_replace_makes_the_state_unknown(fault):
    samples = broken(acted((35, "rest"), (4, "right")), "C3", fault, 20, 23)
    decisions, named, log, decoder = watch(three_electrodes(), samples)
    assert ("C3", fault) in named
    found_s = 21 if fault == "clipped" else 20  # until clipping shows, it passes for a movement
    assert states(decisions, found_s, 30) == {"rest", "bad_signal"}
    assert states(decisions, 21, 25) == {"bad_signal"}
    assert "right" in states(decisions, 35, 39)
    assert "Bad signal on C3" in log
    assert decoder.bad_channels == {}


def test_a_slow_wild_swing_is_a_fault():
    samples = acted((10, "rest"))
    swing = 5000 * np.sin(np.linspace(0, 10 * np.pi, 5 * SECOND))
    samples[5 * SECOND :, CHANNELS.index("C3")] += swing
    assert watch(model(), samples)[3].left_out == {"C3": "too large"}


def test_muscle_over_one_side_is_unknown_and_no_command():
    samples, burst = acted((30, "rest")), slice(15 * SECOND, 18 * SECOND)
    left = [column for column, name in enumerate(CHANNELS) if name[-1] in "135"]
    samples[burst, left] += 60 * NOISE[burst, left]
    decisions, _, log, _ = watch(model(), samples)
    assert states(decisions, 15.3, 20) == {"bad_signal"}
    assert "bad_signal" not in states(decisions, 21.5, 30)
    assert states(decisions, 14, 22) == {"rest", "bad_signal"}
    assert "jaw" in log


def test_noise_that_lasts_becomes_ordinary_and_its_end_is_no_command_for_long():
    samples = acted((75, "rest"))
    samples[10 * SECOND : 50 * SECOND] += 60 * NOISE[: 40 * SECOND]
    decisions = watch(model(), samples)[0]
    assert states(decisions, 11, 28) == {"bad_signal"}
    assert "rest" in states(decisions, 36, 50)
    assert not states(decisions, 55, 75) & {"bad_signal"}
    assert sum(d.state in ("left", "right") for d in decisions if d.t > 55) < 25


def test_an_excluded_channel_is_as_good_as_missing_and_can_come_back():
    samples = acted((12, "rest"), (4, "left"))
    decisions, _, _, decoder = watch(model(), samples, exclude=["fc3"])
    assert "left" in states(decisions, 12, 16)
    assert (decoder.left_out, decoder.warnings) == ({"FC3": "not in use"}, [])
    others = [name for name in CHANNELS if name != "FC3"]
    smaller = Decoder(model(), others, RATE_HZ)
    assert smaller.push(samples[:, require(CHANNELS, others, "")]) == decisions
    assert "lacks the model's FC3" in smaller.warnings[0]
    decoder.exclude([])
    decoder.push(acted((4, "rest")))
    assert decoder.left_out == {}


@pytest.mark.parametrize(
    ("of", "exclude", "message"),
    [
        (model, ["C33"], "has no C33 to exclude"),
        (model, [name for name in CHANNELS if name[:2] in ("FC", "CP")], "a third"),
        (three_electrodes, ["C4"], "can't do without C4"),
        (
            lambda: Model.load(Path(__file__).parents[2] / "compatibility/v0.1/rqa.json"),
            ["Cz"],
            "0.1 needs all",
        ),
    ],
)
def test_excluding_too_much_is_refused(of, exclude, message):
    with pytest.raises(RtbciError, match=message):
        Decoder(of(), CHANNELS, RATE_HZ, exclude)


def test_a_layout_that_does_not_fit_gets_a_warning(real_data):
    first, other = (read_recording(real_data / f"eegmmidb/S042/S042R{n:02}.edf") for n in (3, 7))
    samples = other.read(0, 2400, GRID)
    exchanged = [{"C3": "C4", "C4": "C3"}.get(name, name) for name in GRID]
    shuffled = np.random.default_rng(0).permutation(GRID).tolist()
    for of in (calibrate(first, left="T1", right="T2"), Model.load("generic")):
        decoders = [Decoder(of, names, 160) for names in (GRID, exchanged, shuffled)]
        for decoder in decoders:
            decoder.push(samples)
        assert decoders[0].warnings == []
        assert "C3 and C4 look exchanged" in decoders[1].warnings[0]
        assert "mixed up" in decoders[2].warnings[0]
