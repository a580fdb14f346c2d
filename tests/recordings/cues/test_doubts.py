"""Protocols laid over simulated EEG, whose rhythm weakens during each movement."""

from dataclasses import replace

import numpy as np
import pytest

from rtbci.recordings.cues.doubts import find_doubts
from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci.recordings.recording import Gap, Marker, MarkerSource, Recording, array_source

SIDES = ["left", "right", "right", "left", "left", "left", "right", "left", "right", "right"]
RATE = 100


def performed(layout, move_s=4, pace_s=12, first_s=8, practice=0, effect=0.7):
    """The recording and its true trials. `layout` gives a trial's markers, from the movement."""
    starts_s = first_s + pace_s * np.arange(practice + len(SIDES))
    t = np.arange(round((starts_s[-1] + pace_s) * RATE)) / RATE
    moving = ((t[:, None] >= starts_s + 0.4) & (t[:, None] < starts_s + move_s + 0.4)).any(axis=1)
    samples = np.random.default_rng(0).normal(0, 10, (len(t), 3))
    samples *= 1 - effect * moving[:, None]
    true = [(at, move_s, side) for at, side in zip(starts_s[practice:], SIDES, strict=True)]
    markers = sorted(
        Marker(float(at + after_s), duration_s, label.format(side))
        for at, _, side in true
        for after_s, duration_s, label in layout
    )
    names, source = ("C3", "Cz", "C4"), array_source(samples)
    return Recording("a", RATE, names, ("eeg",) * 3, len(t), source, tuple(markers)), tuple(true)


def doubts(recording, cues=None):
    cues = cues or Cues()
    return find_doubts([(recording, find_trials(recording, cues))], cues)


@pytest.mark.parametrize(
    ("layout", "options", "flags"),
    [
        ([(-2, 0, "{}")], {}, "--cue-delay 2."),
        ([(-3.5, 7.5, "{}")], {}, "--cue-delay 3.5."),
        ([(-3, 0, "{}"), (-2, 0, "beep"), (0, 0, "7"), (4, 0, "rest")], {}, "--go 7."),
        ([(-3, 0, "{}"), (0, 0, "GO now")], {"effect": 0}, "--go 'GO now'."),
        ([(-3, 3, "{}"), (0, 5, "move {} foot")], {"move_s": 5}, "--go 'move left foot' --go"),
        ([(-1, 1, "{}"), (0, 4, "{}"), (4, 2, "{}")], {}, "--cue-delay 1."),
        ([(-2, 2, "{}"), (0, 4, "{}"), (4, 2, "{}")], {"pace_s": 8}, "--cue-delay 2."),
        ([(0, 5, "{}"), (5, 3, "{}")], {"move_s": 5}, "--cue-delay 0."),
        ([(0, 0, "{}"), (15, 0, "9"), (28, 0, "+")], {"move_s": 15, "pace_s": 30}, "--rest 9."),
        ([(0, 0, "{}"), (8, 0, "stop")], {"move_s": 8, "effect": 0}, "--rest stop."),
        ([(0, 0, "{}")], {"pace_s": 5, "practice": 10}, "--skip-start."),
    ],
)
def test_a_doubt_names_the_flags_that_give_the_true_trials(layout, options, flags):
    recording, true = performed(layout, **options)
    (doubt,) = doubts(recording)
    assert flags in doubt.text
    assert find_trials(recording, doubt.mended).kept == true
    assert doubts(recording, doubt.mended) == []


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        ([(0, 4, "{}")], {}),
        ([(0, 0, "{}")], {"effect": 0}),
        ([(-3, 0, "trial_start"), (0, 0, "{}"), (1.25, 0, "feedback"), (8, 0, "trial_end")], {}),
        ([(0, 0, "{}"), (2, 0, "{}")], {}),
        ([(0, 0, "{}")], {"pace_s": 5, "first_s": 60}),
    ],
)
def test_plain_protocols_raise_no_doubt(layout, options):
    assert doubts(performed(layout, **options)[0]) == []


@pytest.mark.parametrize("unit_s", [1, 0], ids=["with durations", "without"])
def test_rows_are_picked_by_another_column(unit_s):
    recording, true = performed([(at, s * unit_s, "{}") for at, s in ((-2, 2), (0, 4), (4, 2))])
    phases = performed([(-2, 2, "show"), (0, 4, "move"), (4, 2, "pause")])[0].markers
    column = MarkerSource("events.tsv", phases, False, "phase")
    recording = replace(recording, marker_sources=(column,))
    (doubt,) = doubts(recording)
    assert "--go phase=move" in doubt.text
    assert find_trials(recording, doubt.mended)[:2] == (true, ())


def test_trials_without_a_pause_are_doubted():
    (doubt,) = doubts(performed([(0, 12, "{}")])[0])
    assert "The trials abut" in doubt.text


def test_the_delay_is_found_across_breaks_and_missing_values():
    recording, _ = performed([(-2, 0, "{}")])
    samples = np.delete(recording.read(), slice(100, 400), axis=0)
    samples[2000:2050] = np.nan
    broken = {"n_samples": len(samples), "source": array_source(samples), "gaps": (Gap(100, 3),)}
    assert doubts(replace(recording, **broken))[0].mended.cue_delay_s == 2


@pytest.mark.parametrize("value", [0, np.nan])
def test_no_signal_is_no_evidence(value):
    recording, _ = performed([(-2, 0, "{}")])
    assert doubts(replace(recording, source=array_source(value * recording.read()))) == []
