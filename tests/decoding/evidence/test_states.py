"""The state filter, on made-up scores and on simulated EEG."""

from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci import Decoder, Model
from rtbci.decoding.evidence.states import (
    AFTER_LEFT,
    IDLE,
    MOVING_LEFT,
    MOVING_RIGHT,
    N_STATES,
    P_LEFT,
    P_REST,
    P_RIGHT,
    RESTING,
    STATE,
    StateFilter,
)
from rtbci.evaluation.scoring import Trace, score
from rtbci.recordings.cues.trials import Trial
from rtbci_drivers.simulator import CHANNELS, RATE_HZ
from tests.people import acted, model

STATES = Model.load("generic").stages.states


def follow(scores, states=STATES, gate=None):
    padded = np.pad(np.asarray(scores, float), ((0, 0), (0, 2)))
    return StateFilter(states).push(padded, np.zeros(len(padded), int) if gate is None else gate)


def published(rows):
    return "".join("?.LR"[int(state)] for state, _ in groupby(rows[:, STATE]))


def lasting(*script):
    """Thrice the mean scores of (state, seconds), ..."""
    return np.vstack([np.tile(3 * STATES.means[s], (round(t / 0.08), 1)) for s, t in script])


@given(st.lists(st.tuples(st.floats(-4, 4), st.floats(-4, 4)), min_size=1, max_size=3))
def test_the_probabilities_are_those_of_summing_over_every_path(scores):
    states = replace(STATES, trust=np.full(2, 1e12), memory=10**12)
    total = np.zeros(N_STATES)
    for first, *path in product([RESTING, IDLE], *[range(N_STATES)] * len(scores)):
        weight = 1.0
        for before, state, x in zip([first, *path], path, scores, strict=False):
            misfit = states.weights @ (x - states.means[state]) ** 2
            weight *= states.transitions[before, state] * np.exp(-misfit / 2)
        total[path[-1]] += weight
    expected = total[[MOVING_LEFT, MOVING_RIGHT]] / total.sum()
    assert follow(scores, states)[-1, [P_LEFT, P_RIGHT]] == pytest.approx(expected)


@given(st.integers(0, 10**6), st.sampled_from([1, 5, 1e6]))
def test_any_scores_give_probabilities_and_rest_between_commands(seed, size):
    random = np.random.default_rng(seed)
    gate = (random.random(400) < 0.01).astype(int)
    rows = follow(size * random.normal(size=(40, 2)).repeat(10, axis=0), gate=gate)
    assert rows[gate == 0, P_LEFT : P_REST + 1].sum(axis=1) == pytest.approx(1)
    assert np.isfinite(rows[gate == 0]).all()
    assert published(rows[gate == 1]) in ("", "?")
    assert "LR" not in published(rows)
    assert "RL" not in published(rows)


def test_a_rebound_is_not_taken_for_the_side_of_the_next_movement():
    twice = [(RESTING, 3), (MOVING_LEFT, 4), (AFTER_LEFT, 4), (MOVING_LEFT, 4), (AFTER_LEFT, 4)]
    assert published(follow(lasting(*twice))) == ".L.L."


def test_long_rest_gives_no_command_and_a_movement_after_it_does():
    noise = np.random.default_rng(0).normal(0, 0.5, (250, 2)).repeat(6, axis=0)
    clear = model().stages.states
    rows = follow(np.vstack([noise, np.tile(clear.means[MOVING_RIGHT], (50, 1))]), clear)
    assert published(rows[:1500]) == "."
    assert published(rows) == ".R"


@pytest.mark.parametrize("offset", [(3, 3), (30, -1), (2, 0)])
def test_no_command_lasts_for_ever(offset):
    rows = follow(np.tile(offset, (3000, 1)), model().stages.states)
    commanded = np.flatnonzero(rows[:, STATE] > 1)
    assert 0.08 * max(commanded, default=0) < 30


def test_the_simulated_persons_rebound_looks_like_the_other_hand_yet_a_repeat_is_named():
    sides = ["left"] * 4 + ["right"] * 4 + ["left"] * 4
    script = [(12, "rest"), *(part for side in sides for part in ((4, side), (3, "rest")))]
    decisions = Decoder(model(), CHANNELS, RATE_HZ).push(acted(*script))
    trials = [Trial(12 + 7 * index, 4, side) for index, side in enumerate(sides)]

    def towards_its_hand(start_s, stop_s):
        return np.mean(
            [
                d.det_rl * (1 if trial.side == "left" else -1)
                for trial, d in product(trials, decisions)
                if start_s <= d.t - trial.onset_s <= stop_s
            ]
        )

    assert towards_its_hand(1, 4) > 0 > towards_its_hand(5, 7)
    scores = score(Trace.of(decisions), trials).scores()
    assert scores["repeat_hits"] > 0.85
    assert scores["repeat_wrong"] == 0
