from dataclasses import replace

import numpy as np
import pytest

from rtbci.analysis.rhythm_findings import findings
from rtbci.analysis.rhythms import BANDS_HZ, FREQUENCIES_HZ, measure_rhythms
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.recording import array_source
from rtbci_drivers.simulator import simulate

ELECTRODES = ["FC3", "FC4", "C5", "C3", "Cz", "C4", "C6", "CP3", "CP4"]
OTHER = {"left": "right", "right": "left"}


@pytest.fixture(scope="module")
def run():
    return simulate(trials=12)


def measure(recording, samples=None, trials=None, electrodes=ELECTRODES):
    if samples is not None:
        recording = replace(recording, source=array_source(samples))
    return measure_rhythms([(recording, trials or find_trials(recording).kept)], electrodes)


def moving(recording, sides=OTHER):
    """Whether one of these hands is cued, at each sample."""
    times_s = np.arange(recording.n_samples) / recording.rate_hz
    trials = [trial for trial in find_trials(recording).kept if trial.side in sides]
    return np.any(
        [(t.onset_s <= times_s) & (times_s < t.onset_s + t.duration_s) for t in trials], 0
    )


def test_a_rhythm_of_half_the_amplitude_is_6_db_lower_at_its_own_place_and_frequency(run):
    samples = np.random.default_rng(0).normal(0, 0.1, (run.n_samples, len(run.channels)))
    wave = np.sin(2 * np.pi * 11 * np.arange(run.n_samples) / run.rate_hz)
    samples[:, run.channels.index("C4")] += wave * np.where(moving(run, ["left"]), 10, 20)
    rhythms = measure(run, samples)
    at = list(FREQUENCIES_HZ).index(11)
    assert rhythms.mu_peak()[0] == 11
    assert rhythms.rest()[1, at] == pytest.approx(10 * np.log10(20**2 / 2 / 1.5), abs=0.1)  # Hann
    assert (rhythms.moving("left") - rhythms.rest())[1, at] == pytest.approx(-6.02, abs=0.1)
    assert (rhythms.moving("right") - rhythms.rest())[1, at] == pytest.approx(0, abs=0.1)
    assert rhythms.change_db("left", BANDS_HZ["mu"])[0] == pytest.approx(0, abs=1.5)


def test_the_motor_cortex_is_recognised_with_both_hands_or_one(run):
    right = [trial for trial in find_trials(run).kept if trial.side == "right"]
    for rhythms in (measure(run), measure(run, trials=right)):
        rest, movement, muscle = findings(rhythms)
        assert "clear mu rhythm" in rest
        assert "most opposite the moving hand" in movement
        assert "No sign" in muscle


def test_exchanged_cues_are_suspected(run):
    trials = [t._replace(side=OTHER[t.side]) for t in find_trials(run).kept]
    assert "exchanged" in " ".join(findings(measure(run, trials=trials)))


def test_a_person_whose_rhythms_do_not_move_is_told_so():
    assert "hardly weaken" in " ".join(findings(measure(simulate(trials=30, effect=0))))


def test_muscle_that_follows_one_cue_is_found_where_it_is(run):
    samples = run.read().copy()
    noise = np.random.default_rng(0).normal(0, 25, run.n_samples)
    samples[:, run.channels.index("C6")] += noise * moving(run, ["left"])
    assert "at 1 of 9 electrodes, most at C6" in " ".join(findings(measure(run, samples)))


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_dead_hand_area_is_not_compared(run, value):
    samples = run.read().copy()
    samples[:, run.channels.index("C3")] = value
    rhythms = measure(run, samples, electrodes=["C3", "C4"])
    assert "aren't compared" in " ".join(findings(rhythms))
