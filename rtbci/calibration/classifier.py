"""The default decoder's sources and measures, as a scikit-learn classifier of epochs."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from rtbci.arrays import Floats, Ints
from rtbci.calibration.contrasts import side_contrast, unit_changes
from rtbci.channels import locate, require
from rtbci.decoding.evidence.scores import SIDE, Features
from rtbci.decoding.model import prior, sources
from rtbci.decoding.model.designs import DESIGNS
from rtbci.decoding.signal.alignment import Frame
from rtbci.decoding.signal.frontend import Frontend
from rtbci.decoding.signal.montage import GRID, uncovered
from rtbci.dsp import covariances
from rtbci.errors import RtbciError

_DESIGN = DESIGNS["rqa"]
_SHORTEST_S = 0.5
_LEAD_S = 0.4  # of mirrored signal before an epoch, in which the filters settle
_AMPLITUDE_UV = 20.0
_SLOPE = 1.5  # log odds for each standard deviation of the score, in a typical person


class RecurrenceClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Tells two kinds of trial apart by the recurrence of their sensorimotor rhythms.

    It takes (trials, channels, samples) in any unit, or `mne.Epochs`, and any two labels. It is
    made for the left against the right hand, and finds out for itself which label is which.

    Args:
        channels: The name of each channel. `mne.Epochs` bring their own.
        rate_hz: The sampling rate. `mne.Epochs` bring their own.
    """

    def __init__(self, channels: Sequence[str] | None = None, rate_hz: float | None = None) -> None:
        self.channels = channels
        self.rate_hz = rate_hz

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: Any, y: Any) -> Self:
        epochs, channels, rate_hz = self._unpacked(X)
        self.classes_, index = np.unique(np.asarray(y), return_inverse=True)
        if index.shape != (len(epochs),):
            raise RtbciError(f"There are {len(epochs)} trials, but {np.shape(y)} labels.")
        if len(self.classes_) != 2 or np.bincount(index).min() < 2:
            raise RtbciError(
                "RecurrenceClassifier needs two labels, with two trials or more of each, and got "
                f"{dict(zip(self.classes_.tolist(), np.bincount(index).tolist(), strict=True))}."
            )
        bad = {name for part in _parts(X) if hasattr(part, "info") for name in part.info["bads"]}
        held = [name for name, column in locate(channels).items() if channels[column] not in bad]
        self.electrodes_ = [name for name in GRID if name in held]
        if missing := uncovered(self.electrodes_):
            require(channels, missing, "X")
            raise RtbciError(
                f"X can't do without {' and '.join(missing)}, marked bad: no electrodes can stand "
                "in. Interpolate the bad channels."
            )
        used = self._electrodes_of(epochs, channels)
        self.amplitude_ = float(np.median(used.std(axis=2))) or 1.0
        signals, signs = self._filtered(used, rate_hz), 2 * index - 1

        found = covariances.with_ridge(np.array([covariances.of_samples(x) for x in signals]))
        logs, n = covariances.logarithm(found), len(self.electrodes_)
        usual = covariances.exponential(logs.mean(axis=0))
        whitener = covariances.whitener(usual, n)
        self.frame_ = Frame(whitener, whitener @ usual @ whitener.mT)

        paths = self._paths(unit_changes(covariances.logarithm(whitener @ found @ whitener)), signs)
        self.trajectories_ = sources.trajectories(paths, _DESIGN)
        features = self._measured(signals)
        weights = sources.asymmetries(paths, features.shape[1])[:, SIDE]
        self.weights_ = weights / (float(np.std(features @ weights)) + 1e-12)
        scores = features @ self.weights_
        self.bias_ = -(scores[signs > 0].mean() + scores[signs < 0].mean()) / 2
        return self

    def decision_function(self, X: Any) -> Floats:
        """The log odds of `classes_[1]`, for each trial."""
        check_is_fitted(self)
        epochs, channels, rate_hz = self._unpacked(X)
        features = self._measured(self._filtered(self._electrodes_of(epochs, channels), rate_hz))
        return np.asarray(_SLOPE * (features @ self.weights_ + self.bias_))

    def predict_proba(self, X: Any) -> Floats:
        second = special.expit(self.decision_function(X))
        return np.column_stack([1 - second, second])

    def predict(self, X: Any) -> Any:
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(int)]

    def _unpacked(self, given: Any) -> tuple[Floats, Sequence[str], float]:
        parts = _parts(given)
        if hasattr(parts[0], "get_data"):
            channels, rate_hz = parts[0].ch_names, parts[0].info["sfreq"]
            given = np.concatenate([part.get_data() for part in parts])
        elif self.channels is None or self.rate_hz is None:
            raise RtbciError("For arrays, give RecurrenceClassifier(channels, rate_hz).")
        else:
            channels, rate_hz = self.channels, self.rate_hz
        epochs = np.asarray(given, float)
        if epochs.ndim != 3 or epochs.shape[1] != len(channels) or not len(epochs):
            raise RtbciError(
                f"X must be mne.Epochs, or shaped (trials, {len(channels)} channels, samples), "
                f"not {epochs.shape}."
            )
        if not epochs.shape[2] >= _SHORTEST_S * rate_hz:
            raise RtbciError(f"Epochs must last {_SHORTEST_S} s or more. 2 to 4 s are best.")
        return epochs, channels, rate_hz

    def _electrodes_of(self, epochs: Floats, channels: Sequence[str]) -> Floats:
        used = epochs[:, require(channels, self.electrodes_, "X")]
        if not np.isfinite(used).all():
            raise RtbciError("X holds NaN or infinity. Drop those trials or channels.")
        return np.asarray(used - used.mean(axis=2, keepdims=True))

    def _filtered(self, used: Floats, rate_hz: float) -> Floats:
        """(trials, samples, bands, channels), in whole steps."""
        lead, filters = round(_LEAD_S * rate_hz), _DESIGN.filters()
        # Units differ by powers of 1000, which no trial does from the usual.
        sizes = np.median(used.std(axis=2), axis=1)[:, None, None] / self.amplitude_
        units = 1000 ** np.round(np.log10(np.where(sizes > 0, sizes, 1)) / 3)
        scaled = used / units * (_AMPLITUDE_UV / self.amplitude_)
        padded = np.pad(scaled, ((0, 0), (0, 0), (lead, 0)), mode="reflect")
        signals = []
        for epoch in padded:
            frontend = Frontend(filters, range(len(epoch)), rate_hz)
            ring, step = frontend.steps.signals[:, :-1], filters.step
            parts = [ring[a * step : b * step].copy() for a, b in frontend.push(epoch.T)]
            signals.append(np.concatenate(parts)[round(_LEAD_S * filters.rate_hz) :])
        return np.array(signals)

    def _paths(self, changes: Floats, signs: Ints) -> list[sources.Path]:
        names = self.electrodes_
        others = prior.narrowed(prior.contrasts(), prior.log_covariance(), names)
        # Either label is as likely to be the right hand.
        side = side_contrast(changes, None, signs, others[sources.BY_SIDE], names, 0.5)
        return [path for path in sources.sources(np.array([side, side])) if path.lean]

    def _measured(self, signals: Floats) -> Floats:
        """Each trial's measures, averaged over the windows that fit into it."""
        stage = Features(self.trajectories_, None, _DESIGN.step)
        first = min(_DESIGN.window, signals.shape[1]) // _DESIGN.step - 1
        silence = np.zeros_like(signals[0, : _DESIGN.step])
        found = [stage.push(np.ascontiguousarray(x), self.frame_, silence) for x in signals]
        return np.asarray(np.mean(np.array(found)[:, first:], axis=1))


def _parts(given: Any) -> Sequence[Any]:
    """scikit-learn's splitters turn `mne.Epochs` into a list of them."""
    return given if isinstance(given, list | tuple) and given else [given]
