"""Simulated people and their models, made once for each test process."""

from dataclasses import replace
from functools import cache

import numpy as np

from rtbci import calibrate
from rtbci.channels import require
from rtbci.recordings.recording import array_source
from rtbci_drivers.physiology import RATE_HZ, SimulatedPerson
from rtbci_drivers.simulator import simulate


@cache
def run(number, trials=20):
    return simulate(run=number, trials=trials)


@cache
def model(decoder="rqa"):
    return calibrate(run(0), decoder=decoder)


def with_samples(recording, samples, **changes):
    return replace(recording, source=array_source(samples), n_samples=len(samples), **changes)


def with_channels(recording, names):
    picks = require(recording.channels, names, recording.name)
    kinds = tuple(recording.kinds[pick] for pick in picks)
    return with_samples(recording, recording.read(picks=picks), channels=tuple(names), kinds=kinds)


def acted(*script):
    """The simulated person's EEG for (seconds, what they do), ..."""
    person = SimulatedPerson(0, 7, 0.5)
    return np.concatenate([person.generate(round(s * RATE_HZ), cue) for s, cue in script])


def states(decisions, start_s, stop_s):
    return {d.reason or d.state for d in decisions if start_s <= d.t <= stop_s}
