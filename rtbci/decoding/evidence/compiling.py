"""Compiling these stages before there is a model, while another process compiles the others."""

import numpy as np

from rtbci.decoding.evidence.recurrence import Recurrence, Trajectories
from rtbci.decoding.evidence.scores import Readout
from rtbci.decoding.evidence.states import N_STATES, StateFilter, StateModel


def compile_evidence() -> None:
    """Take one step of silence through the smallest stages that there can be."""
    bands, delays = np.zeros(1, np.int64), np.zeros((1, 1), np.int64)
    recurrence = Recurrence(Trajectories(2, bands, np.ones((1, 1, 1)), delays, np.ones(1)), step=1)
    scores = Readout(np.zeros((3, 4)), np.zeros(4)).scores(recurrence.push(np.zeros((1, 1, 1))))
    means, moves = np.zeros((N_STATES, 2)), np.full((N_STATES, N_STATES), 1 / N_STATES)
    states = StateModel(means, np.zeros(2), moves, np.zeros(2), 1, 1, threshold=1, release=1)
    StateFilter(states).push(scores, gate=np.zeros(1, np.int64))
