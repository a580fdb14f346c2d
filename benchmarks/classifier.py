"""RecurrenceClassifier beside pyRiemann's tangent space, on the same epochs of real EEG.

    python benchmarks/classifier.py [DATA] [--people 2] [--jobs 1]

Epochs run from 0.5 to 4 s after the cue. Each run is scored after fitting to the other two, with
the person left out of the prior.
"""

from functools import partial
from unittest.mock import patch

import numpy as np
from cohort import CUES, TASKS, cohort_line, rotate
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from rtbci import RecurrenceClassifier
from rtbci.decoding.model import prior
from rtbci.decoding.signal.montage import GRID
from rtbci.evaluation.identity import fingerprint
from rtbci.recordings.cues.trials import find_trials


def epochs(runs):
    trials = [(run, trial) for run in runs for trial in find_trials(run, CUES).kept]
    starts = [(run, round((trial.onset_s + 0.5) * run.rate_hz)) for run, trial in trials]
    x = [run.read(start, start + round(3.5 * run.rate_hz), GRID).T for run, start in starts]
    return np.array(x), [trial.side for _, trial in trials]


def one_run(run, others):
    sections = signal.butter(4, (8, 30), "bandpass", fs=run.rate_hz, output="sos")
    band_pass = FunctionTransformer(partial(signal.sosfiltfilt, sections))
    classifiers = {
        "RecurrenceClassifier": RecurrenceClassifier(GRID, run.rate_hz),
        "tangent space": make_pipeline(
            band_pass, Covariances("oas"), TangentSpace(), LogisticRegression()
        ),
    }
    with patch.object(prior, "contrasts", partial(prior.contrasts, {fingerprint(run)})):
        for name, classifier in classifiers.items():
            yield name, classifier.fit(*epochs(others)).score(*epochs([run]))


if __name__ == "__main__":
    options = cohort_line(__doc__).parse_args()
    for task in TASKS:
        for name, scores in rotate(one_run, options, task).items():
            print(f"{task}, {name}: {np.mean(scores):.1%}")
