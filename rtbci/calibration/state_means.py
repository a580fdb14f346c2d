"""Fitting the model of the person's state to out-of-fold scores.

Only the states' means are the person's own. How long states last is the same for everyone, so that
nothing is learnt of the beat of a calibration's cues.
"""

import numpy as np

from rtbci.arrays import Floats
from rtbci.calibration.examples import Examples
from rtbci.decoding.evidence.scores import MOVEMENT, SIDE
from rtbci.decoding.evidence.states import (
    AFTER_LEFT,
    AFTER_RIGHT,
    IDLE,
    MOVING_LEFT,
    MOVING_RIGHT,
    N_STATES,
    RESTING,
    StateModel,
)
from rtbci.decoding.model.designs import DESIGNS, Design

# The mean time until each change of state. A person who has just moved is likelier to move again.
MOVEMENT_S, REBOUND_S, UNTIL_IDLE_S = 3.0, 8.0, 20.0
UNTIL_MOVEMENT_S = {AFTER_LEFT: 4.0, AFTER_RIGHT: 4.0, RESTING: 8.0, IDLE: 40.0}

WEIGHTS = (0.15, 0.2)  # of a step of the default decoder, for the movement and the side
# As shares of the movement score's rise: many movements are weaker than the mean, and long rest
# wanders above its own. Two hands can allow for both, since the side then tells the two apart.
WEAKER, IDLE_MARGIN = 0.15, 0.1
_LEAST_RISE = 0.1
# Thirty trials say little about how clear the side is, so it is pooled with a typical person's.
TYPICAL_SIDE, TYPICAL_REBOUND, TYPICAL_TRIALS = 0.5, -0.4, 30

TRUST_S, MEMORY_S, LONGEST_S = (120.0, 20.0), 120.0, 25.0
RELEASE = (0.15, 0.3)  # for two hands, and for one, which has no side to show that it has stopped


def noise(scores: Floats, examples: Examples) -> Floats:
    """The standard deviations of the movement and the side score, within a state."""
    side, after = examples.side, examples.after
    groups = [side == 1, side == -1, *(examples.rest & (after == sign) for sign in (-1, 0, 1))]
    within = np.vstack([scores[g, :2] - scores[g, :2].mean(axis=0) for g in groups if g.any()])
    return np.asarray(within.std(axis=0) + 1e-9)


def fit_states(scores: Floats, examples: Examples, design: Design, hand: str | None) -> StateModel:
    """From (steps, 4) scores that have been divided by their `noise`."""
    moving, n_trials = examples.side != 0, len(examples.signs)
    rest = scores[examples.rest, MOVEMENT].mean()
    rise = max(scores[moving, MOVEMENT].mean() - rest, _LEAST_RISE)

    def pooled(signs: Floats, typical: float, least: float) -> float:
        own = np.mean((scores[:, SIDE] * signs)[signs != 0]) if signs.any() else typical
        return float(n_trials * max(own, least) + TYPICAL_TRIALS * typical) / (
            n_trials + TYPICAL_TRIALS
        )

    side = pooled(examples.side.astype(float), TYPICAL_SIDE, 0.0)
    rebound = pooled(examples.after.astype(float), TYPICAL_REBOUND, -np.inf)
    means = np.zeros((N_STATES, 2))
    means[:, MOVEMENT] = rest
    weaker, margin = (0, 0) if hand else (WEAKER, IDLE_MARGIN)
    means[[MOVING_LEFT, MOVING_RIGHT], MOVEMENT] = rest + (1 - weaker) * rise
    means[IDLE, MOVEMENT] = np.clip(margin * rise, rest, rest + 0.6 * rise)
    if not hand:
        means[[MOVING_LEFT, MOVING_RIGHT, AFTER_LEFT, AFTER_RIGHT], SIDE] = (
            -side,
            side,
            -rebound,
            rebound,
        )
    step_s = design.step_s
    overlap = np.sqrt(DESIGNS["rqa"].window_s / design.window_s)  # longer windows share more
    return StateModel(
        means,
        np.multiply(WEIGHTS, overlap),
        _transitions(step_s, hand),
        np.divide(TRUST_S, step_s),
        round(MEMORY_S / step_s),
        round(LONGEST_S / step_s),
        threshold=1.0,
        release=RELEASE[bool(hand)],
    )


def _transitions(step_s: float, hand: str | None) -> Floats:
    hands = {"left": [MOVING_LEFT], "right": [MOVING_RIGHT], None: [MOVING_LEFT, MOVING_RIGHT]}[
        hand
    ]
    rates = np.zeros((N_STATES, N_STATES))
    for state, wait_s in UNTIL_MOVEMENT_S.items():
        rates[state, hands] = 1 / wait_s / len(hands)
    rates[[MOVING_LEFT, MOVING_RIGHT], [AFTER_LEFT, AFTER_RIGHT]] = 1 / MOVEMENT_S
    rates[[AFTER_LEFT, AFTER_RIGHT], RESTING] = 1 / REBOUND_S
    rates[RESTING, IDLE] = 1 / UNTIL_IDLE_S
    return np.asarray(np.eye(N_STATES) + step_s * (rates - np.diag(rates.sum(axis=1))))
