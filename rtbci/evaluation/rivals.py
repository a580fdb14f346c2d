"""Fitting the other decoders to the same runs and channels as ours."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from rtbci.arrays import Floats
from rtbci.channels import locate, require
from rtbci.decoding.model.model import Model
from rtbci.decoding.signal.montage import GRID
from rtbci.errors import RtbciError
from rtbci.evaluation import standard_decoders
from rtbci.evaluation.scoring import Tally
from rtbci.evaluation.splits import row_at
from rtbci.evaluation.trial_decoders import trial_decoder
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import Trials
from rtbci.recordings.recording import Recording

Scorer = Callable[[Recording, Trials], Tally]


class Rivals:
    """Filters each of a person's `recordings` once, however many decoders and splits read it."""

    def __init__(
        self, with_references: bool, also: Sequence[str], seed: int, recordings: Sequence[Recording]
    ) -> None:
        self._references = standard_decoders.NAMES if with_references else ()
        self._also, self._seed = also, seed
        held = (set(locate(recording.without_excluded().channels)) for recording in recordings)
        self._common = set(GRID).intersection(*held)
        self._filtered: dict[tuple[int, tuple[str, ...]], standard_decoders.Filtered] = {}

    def fit(self, model: Model, training: Sequence[Run]) -> dict[str, Scorer]:
        eeg = tuple(name for name in model.channels if name in self._common)

        def filtered(run: Recording, trials: Trials) -> standard_decoders.Filtered:
            if (key := (id(run), eeg)) not in self._filtered:
                self._filtered[key] = standard_decoders.Filtered(run, eeg, trials)
            return self._filtered[key]

        def reference(name: str) -> Scorer:
            examples = [filtered(*run) for run in training]
            fitted = standard_decoders.fit_reference(name, eeg, examples, model.hand)
            return lambda run, trials: fitted(filtered(run, trials))

        scorers = {name: reference(name) for name in self._references}
        if self._also and model.hand:
            raise RtbciError("The decoders of --also tell two hands apart. Leave out --also.")
        return scorers | {name: _by_trial(name, eeg, training, self._seed) for name in self._also}


def _by_trial(name: str, eeg: Sequence[str], training: Sequence[Run], seed: int) -> Scorer:
    """A decoder that is shown one trial at a time, and so has an accuracy but no commands."""
    rate_hz = training[0][0].rate_hz
    epochs = np.concatenate([_epochs(run, eeg, trials, rate_hz) for run, trials in training])
    labels = [trial.side == "right" for _, trials in training for trial in trials.kept]
    decoder = trial_decoder(name, rate_hz, seed).fit(epochs, np.array(labels, int))

    def scorer(run: Recording, trials: Trials) -> Tally:
        if not trials.kept:
            return Tally()
        answers = 2 * decoder.predict(_epochs(run, eeg, trials, rate_hz)) - 1
        return replace(Tally.of(trials.kept, trials.spoiled), answers=answers.tolist())

    return scorer


def _epochs(run: Recording, eeg: Sequence[str], trials: Trials, rate_hz: float) -> Floats:
    """(trials, channels, samples) at `rate_hz`, over the span that the references read."""
    picks = require(run.channels, eeg, run.name)
    start_s, stop_s = standard_decoders.EPOCH_S
    epochs = np.empty((len(trials.kept), len(eeg), round((stop_s - start_s) * rate_hz)))
    for epoch, trial in zip(epochs, trials.kept, strict=True):
        start, stop = (row_at(run, trial.onset_s + lag_s)[0] for lag_s in standard_decoders.EPOCH_S)
        samples = np.nan_to_num(run.read(start, stop + 1, picks), False, 0, 0, 0)
        if run.rate_hz != rate_hz:
            samples = signal.resample(samples, round(len(samples) * rate_hz / run.rate_hz))
        epoch[:] = samples[np.minimum(np.arange(epoch.shape[1]), len(samples) - 1)].T
    return epochs
