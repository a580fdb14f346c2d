"""On simulated EEG, and one real person."""

import pickle

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.utils import get_tags

import rtbci
from rtbci import RecurrenceClassifier, RtbciError, read_recording
from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci_drivers.simulator import CHANNELS, RATE_HZ
from tests.people import run


def epochs_of(recording, cues=None):
    trials, rate_hz = find_trials(recording, cues).kept, recording.rate_hz
    starts = [round((trial.onset_s + 0.5) * rate_hz) for trial in trials]
    epochs = [recording.read(start, start + round(3 * rate_hz)).T for start in starts]
    return np.array(epochs), np.array([trial.side for trial in trials])


X, Y = epochs_of(run(0))
LATER, TRUTH = epochs_of(run(1))


def fitted(x=X, y=Y):
    return clone(RecurrenceClassifier(CHANNELS, RATE_HZ)).fit(x, y)


def test_it_pickles_and_gives_probabilities_of_its_labels():
    classifier = pickle.loads(pickle.dumps(fitted()))
    assert classifier.score(LATER, TRUTH) >= 0.9
    probabilities = classifier.predict_proba(LATER)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert (classifier.classes_[probabilities.argmax(axis=1)] == classifier.predict(LATER)).all()


def test_neither_unit_nor_labels_nor_other_trials_change_an_answer():
    expected = fitted().decision_function(LATER)
    in_volts = fitted(X * 1e-6 + 0.3, np.where(Y == "left", 7, -2))
    np.testing.assert_allclose(-in_volts.decision_function(LATER * 1e-6), expected, atol=0.02)
    assert fitted().decision_function(LATER[5:6]) == pytest.approx(expected[5])


def test_epochs_bring_their_own_channels_and_rate():
    epochs = mne.EpochsArray(X * 1e-6, mne.create_info(CHANNELS, RATE_HZ, "eeg"), verbose=False)
    assert cross_val_score(RecurrenceClassifier(), epochs, Y, cv=3).mean() >= 0.85


def test_shuffled_labels_score_at_chance():
    x, y = np.concatenate([X, LATER]), np.random.default_rng(0).permutation([*Y, *TRUTH])
    assert cross_val_score(RecurrenceClassifier(CHANNELS, RATE_HZ), x, y, cv=4).mean() < 0.68


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X.transpose(0, 2, 1), Y, "shaped"),
        (X[..., :50], Y, "must last"),
        (X, Y[:-1], "20 trials, but"),
        (X, np.arange(20) % 3, "two labels"),
        (X * np.nan, Y, "NaN"),
    ],
)
def test_mistakes_are_named(x, y, message):
    with pytest.raises(RtbciError, match=message):
        fitted(x, y)


def test_it_must_be_fitted_and_told_of_its_channels():
    with pytest.raises(NotFittedError):
        RecurrenceClassifier(CHANNELS, RATE_HZ).predict(X)
    with pytest.raises(RtbciError, match="channels, rate_hz"):
        RecurrenceClassifier().fit(X, Y)


def test_a_real_person_with_a_clear_rhythm(real_data):
    runs = [read_recording(real_data / f"eegmmidb/S042/S042R{n:02}.edf") for n in (3, 7)]
    training, scored = (epochs_of(recording, Cues("T1", "T2")) for recording in runs)
    assert RecurrenceClassifier(runs[0].channels, 160).fit(*training).score(*scored) > 0.85


def test_the_package_has_a_version():
    assert rtbci.__version__.split(".")[0].isdigit()


def test_it_may_be_fitted_in_volts_and_used_in_microvolts():
    in_volts = fitted(X * 1e-6).decision_function(LATER)
    np.testing.assert_allclose(in_volts, fitted().decision_function(LATER), atol=0.02)


def test_channels_marked_bad_are_not_used():
    def epochs(*bads):
        info = mne.create_info(list(CHANNELS), RATE_HZ, "eeg")
        info["bads"] = list(bads)
        return mne.EpochsArray(X * 1e-6, info, verbose="error")

    assert "FC3" not in RecurrenceClassifier().fit(epochs("FC3"), Y).electrodes_
    with pytest.raises(RtbciError, match="without C3, marked bad"):
        RecurrenceClassifier().fit(epochs("FC3", "C3"), Y)


def test_its_tags_say_what_it_takes():
    tags = get_tags(RecurrenceClassifier())
    assert (tags.input_tags.three_d_array, tags.input_tags.two_d_array) == (True, False)
    assert not tags.classifier_tags.multi_class
