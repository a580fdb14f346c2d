"""A model of the person's state, and the filter that follows it from step to step.

The person is at rest, moves a hand, or is in the rebound that follows that hand's movement, when
its hemisphere looks as if the other hand moved. Each state makes the two scores likely to lie near
means of its own. A forward filter (a hidden Markov model) turns that into a probability for each
state. A hand's probability grows only out of rest or a rebound, equally for both hands, so the
side counts only from the start of the movement.

Scores count from the stream's ordinary EEG, so whatever lasts long comes to score 0. That includes
long rest, which thus lies halfway to a movement. It has a state of its own, `IDLE`.
"""

import math
from dataclasses import dataclass

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.evidence.scores import DET_RL, MOVEMENT, RTE_RL, SIDE
from rtbci.decoding.signal.gate import OPEN
from rtbci.jit import kernel
from rtbci.link.wire import State

# What is published, and the columns of what a filter gives for each step.
UNKNOWN, REST, LEFT, RIGHT = range(4)
STATES: tuple[State, ...] = ("unknown", "rest", "left", "right")
STATE, P_LEFT, P_RIGHT, P_REST, LATERALITY = range(5)
COLUMNS = 7  # the last two are DET^RL and RTE^RL

# The person's states. The first three have the numbers of what is published, less one.
RESTING, MOVING_LEFT, MOVING_RIGHT, AFTER_LEFT, AFTER_RIGHT, IDLE = range(6)
N_STATES = 6


@dataclass(frozen=True, eq=False)
class StateModel:
    """`means` (states, 2) are those of the movement and the side score, whose noise has unit
    variance. Steps overlap, so each counts only for `weights` (2,) of an observation.
    `transitions` (from, to) are probabilities for one step.

    Each score is taken from its running mean over `memory` steps, in which the calibration's mean
    counts for `trust` (2,) steps at first. A movement that lasts `longest` steps is the new
    ordinary. A command starts above the probability `threshold`, and ends below `release`.
    """

    means: Floats
    weights: Floats
    transitions: Floats
    trust: Floats
    memory: int
    longest: int
    threshold: float
    release: float

    def __post_init__(self) -> None:
        moves = self.transitions
        if not (
            (self.means.shape, moves.shape) == ((N_STATES, 2), (N_STATES, N_STATES))
            and self.weights.shape == self.trust.shape == (2,)
            and np.abs(self.means).max() < 100
            and np.all((self.weights >= 0) & (self.weights <= 1) & (self.trust >= 0))
            and np.all(moves >= 0)
            and np.allclose(moves.sum(axis=1), 1)
            and moves[:, MOVING_LEFT : MOVING_RIGHT + 1].sum(axis=1).min() > 0
            and min(self.memory, self.longest) >= 1
            and 0 < self.release <= self.threshold <= 1
        ):
            raise ValueError("impossible states")

    @property
    def hand(self) -> str | None:
        """The one hand that can move, if the other can't."""
        left, right = self.transitions[RESTING, MOVING_LEFT : MOVING_RIGHT + 1] > 0
        return None if left and right else "left" if left else "right"

    def log_likelihoods(self, scores: Floats) -> Floats:
        """Of each state, for (..., 2) scores of one step; less a term that all states share."""
        weighted = self.means * self.weights
        terms = weighted * (scores[..., None, :] - self.means / 2)
        return np.asarray(terms[..., MOVEMENT] + terms[..., SIDE])


class StateFilter:
    def __init__(self, model: StateModel) -> None:
        self._beliefs = np.zeros((3, N_STATES))  # and two rows to work in
        self._ordinary = np.zeros((2, 4))  # each score's running mean, and the steps behind it
        self._ordinary[1] = model.trust[[MOVEMENT, SIDE, SIDE, SIDE]]
        self._command = np.zeros(2, np.int64)  # the state, and for how long there was movement
        self._limits = np.array(
            [model.memory, model.longest, model.threshold, model.release], float
        )
        self._model = (model.means, model.weights, model.transitions, self._limits)

    def set_threshold(self, threshold: float) -> None:
        self._limits[2] = threshold

    def push(self, scores: Floats, gate: Ints) -> Floats:
        """Take (steps, 4), from which the running means are subtracted in place; give (steps,
        COLUMNS). Where the gate is shut the state is UNKNOWN, and all else NaN.
        """
        out = np.empty((len(scores), COLUMNS))
        _filter(scores, gate, out, *self._model, self._beliefs, self._ordinary, self._command)
        return out


@kernel
def _filter(
    scores: Floats,
    gate: Ints,
    out: Floats,
    means: Floats,
    weights: Floats,
    transitions: Floats,
    limits: Floats,
    beliefs: Floats,
    ordinary: Floats,
    command: Ints,
) -> None:
    memory, longest, threshold, release = limits[0], limits[1], limits[2], limits[3]
    belief = beliefs[0]
    for step in range(len(scores)):
        x, row = scores[step], out[step]
        if gate[step] != OPEN:
            command[0], command[1] = UNKNOWN, 0
            for column in range(COLUMNS):
                row[column] = UNKNOWN if column == STATE else np.nan
            continue
        if command[0] == UNKNOWN or command[1] >= longest:
            for state in range(N_STATES):
                belief[state] = 0.5 if state in (RESTING, IDLE) else 0.0
        for score in range(4):
            count = 1.0 if command[1] >= longest else min(ordinary[1, score] + 1, memory)
            ordinary[0, score] += (x[score] - ordinary[0, score]) / count
            ordinary[1, score] = count
            x[score] -= ordinary[0, score]
        _update(belief, beliefs[1:], x, means, weights, transitions)
        left, right = belief[MOVING_LEFT], belief[MOVING_RIGHT]
        command[0] = next_state(command[0], left, right, threshold, release)
        command[1] = command[1] + 1 if command[0] != REST or left + right > 0.5 else 0
        row[STATE], row[P_LEFT], row[P_RIGHT] = command[0], left, right
        row[P_REST] = max(1 - left - right, 0.0)
        row[LATERALITY] = (right - left) / (right + left)
        row[LATERALITY + 1], row[LATERALITY + 2] = x[DET_RL], x[RTE_RL]


@kernel
def _update(
    belief: Floats, found: Floats, x: Floats, means: Floats, weights: Floats, transitions: Floats
) -> None:
    """One step of the forward algorithm. No step rules a state out, however far off its scores."""
    best = -np.inf
    for state in range(N_STATES):
        found[0, state] = found[1, state] = 0.0
        for before in range(N_STATES):
            found[0, state] += belief[before] * transitions[before, state]
        for score in (MOVEMENT, SIDE):
            found[1, state] -= weights[score] * (x[score] - means[state, score]) ** 2 / 2
        best = max(best, found[1, state])
    total = 0.0
    for state in range(N_STATES):
        belief[state] = found[0, state] * math.exp(max(found[1, state] - best, -30.0))
        total += belief[state]
    for state in range(N_STATES):
        belief[state] /= total


@kernel
def next_state(state: int, left: float, right: float, threshold: float, release: float) -> int:
    """Left never turns into right without passing through rest."""
    if state >= LEFT:
        return state if (left if state == LEFT else right) >= release else REST
    if max(left, right) <= threshold:
        return REST
    return LEFT if left > right else RIGHT
