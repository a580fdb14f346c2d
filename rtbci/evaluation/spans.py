"""The stretches of time around trials that are learnt from and scored."""

from collections.abc import Sequence

import numpy as np

from rtbci.arrays import Bools, Floats
from rtbci.recordings.cues.trials import Trial, Trials
from rtbci.recordings.recording import Marker

Stretch = Trial | Marker

ANSWER_S = (2.0, 4.0)  # after the cue, where the side and the movement are read
BEFORE_S = 1.0  # before the cue, where one hand's rest is read
GRACE_S = 1.0  # after a trial's end, where a command still belongs to it
RECOVERY_S = 2.5  # after a trial's end, where rest begins


def between(t: Floats, start_s: float, stop_s: float) -> slice:
    """The steps from `start_s` to `stop_s`, both included."""
    return slice(int(np.searchsorted(t, start_s)), int(np.searchsorted(t, stop_s, "right")))


def answer(t: Floats, trial: Trial) -> slice:
    return between(t, trial.onset_s + ANSWER_S[0], trial.onset_s + ANSWER_S[1])


def before(t: Floats, trial: Trial) -> slice:
    return between(t, trial.onset_s - BEFORE_S, trial.onset_s)


def unscored(trials: Trials) -> list[Stretch]:
    """The stretches that are neither a movement to score nor rest."""
    return [*trials.spoiled, *trials.ignored]


def during(t: Floats, trial: Stretch, after_s: float) -> slice:
    """The steps from the cue to `after_s` past the trial's end."""
    return between(t, trial.onset_s, trial.onset_s + trial.duration_s + after_s)


def outside(t: Floats, trials: Sequence[Stretch], after_s: float) -> Bools:
    """Which steps are `during` no trial."""
    mask = np.ones(len(t), bool)
    for trial in trials:
        mask[during(t, trial, after_s)] = False
    return mask
