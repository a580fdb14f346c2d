"""ShallowConvNet, DeepConvNet and EEGNet, through braindecode. Needs the extra `deep`."""

from typing import Self

import numpy as np
import torch
from braindecode import EEGClassifier, models
from scipy import signal
from sklearn.base import BaseEstimator, ClassifierMixin

from rtbci.arrays import Floats, Ints

RATE_HZ = 160.0  # the paper's; a kernel's length is in samples
DROPOUT = 0.2
# The paper gives none of these three.
EPOCHS = 40
BATCH_SIZE = 16
LEARNING_RATE = 1e-3

_MODELS = {"shallow": models.ShallowFBCSPNet, "deep": models.Deep4Net, "eegnet": models.EEGNet}


class NeuralDecoder(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Trained with Adam for a fixed number of epochs, so that no trial is spent on stopping."""

    def __init__(self, name: str, rate_hz: float, seed: int) -> None:
        self.name, self.rate_hz, self.seed = name, rate_hz, seed

    def fit(self, trials: Floats, labels: Ints) -> Self:
        centred = self._centred(trials)
        self.scale_uv_ = float(centred.std()) or 1.0
        self.classes_ = np.array([0, 1])
        torch.manual_seed(self.seed)
        _, channels, samples = centred.shape
        model = _MODELS[self.name](
            n_chans=channels, n_outputs=2, n_times=samples, drop_prob=DROPOUT
        )
        self.network_ = EEGClassifier(
            model,
            optimizer=torch.optim.Adam,
            lr=LEARNING_RATE,
            batch_size=BATCH_SIZE,
            max_epochs=EPOCHS,
            iterator_train__drop_last=False,
            train_split=None,
            verbose=0,
        )
        self.network_.fit(np.float32(centred / self.scale_uv_), np.asarray(labels, np.int64))
        return self

    def predict(self, trials: Floats) -> Ints:
        return np.asarray(self.network_.predict(np.float32(self._centred(trials) / self.scale_uv_)))

    def _centred(self, trials: Floats) -> Floats:
        """At the paper's rate and without offsets. Slow signals stay, as they did there."""
        centred = trials - trials.mean(axis=-1, keepdims=True)
        return np.asarray(signal.resample_poly(centred, int(RATE_HZ), round(self.rate_hz), axis=-1))
