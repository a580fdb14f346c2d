"""How well a person's trials can be decoded, scored as the paper does."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score

from rtbci.analysis.epochs import Spans, plan_epochs
from rtbci.analysis.preprocessing import read_finite, resample
from rtbci.analysis.screening import method
from rtbci.analysis.screening.rest import eeg_channels
from rtbci.arrays import Floats, Ints
from rtbci.errors import RtbciError
from rtbci.evaluation.trial_decoders import trial_decoder
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.recording import Recording, Segment

_SPANS = Spans(0.0, method.TRIAL_S)


class Performance(NamedTuple):
    """Each decoder's cross-validated accuracy. The best of them stands for the person."""

    trials: int
    accuracies: dict[str, float]

    @property
    def best(self) -> str:
        return max(self.accuracies, key=self.accuracies.__getitem__)

    @property
    def accuracy(self) -> float:
        return self.accuracies[self.best]

    @property
    def kappa(self) -> float:
        return 2 * self.accuracy - 1

    @property
    def group(self) -> str:
        return list(method.GROUPS)[sum(self.accuracy > limit for limit in method.GROUP_LIMITS)]


def score(
    runs: Sequence[Run], channels: Sequence[str], decoders: Sequence[str], seed: int
) -> tuple[Performance, list[str]]:
    """On those of `channels` that every run holds. Also gives notes on the trials left out."""
    held = [name for name in channels if all(name in eeg_channels(run.recording) for run in runs)]
    if len(held) < 2:
        raise RtbciError(
            "The rest and the cued runs share fewer than two EEG channels. Check their names with "
            "rtbci info."
        )
    plan = plan_epochs(runs, held, _SPANS, _SPANS)
    labels = np.array([trial.side == "right" for trial in plan.trials], dtype=int)
    if (fewest := np.bincount(labels).min()) < method.FOLDS:
        raise RtbciError(f"A hand has {fewest} trials, and needs {method.FOLDS}. Add more runs.")
    trials = plan.cut(partial(_unfiltered, channels=held), method.RATE_HZ).mT
    accuracies = {name: _accuracy(name, trials, labels, seed) for name in decoders}
    return Performance(len(labels), accuracies), plan.notes


def _accuracy(name: str, trials: Floats, labels: Ints, seed: int) -> float:
    """The mean of the two hands', so that chance is a half even if one was cued more often."""
    decoder = trial_decoder(name, method.RATE_HZ, seed)
    if name == "fbcsp":  # its filter bank learns nothing, so one pass serves every fold
        trials, decoder = decoder[0].transform(trials), decoder[1:]
    folds = RepeatedStratifiedKFold(
        n_splits=method.FOLDS, n_repeats=method.REPEATS, random_state=seed
    )
    scores = cross_val_score(
        decoder, trials, labels, cv=folds, scoring="balanced_accuracy", error_score="raise"
    )
    return float(scores.mean())


def _unfiltered(recording: Recording, segment: Segment, channels: Sequence[str]) -> Floats:
    columns = eeg_channels(recording)
    samples = read_finite(recording, segment, [columns[name] for name in channels])
    return resample(samples, recording.rate_hz, method.RATE_HZ)
