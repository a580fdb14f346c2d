"""The default decoder's scores on real movement when something is taken away or goes wrong.

    python benchmarks/conditions.py [DATA] [--people 2] [--jobs 1]

Scored as `rtbci evaluate` does: calibrate on two runs, decode the third, rotate.
"""

from itertools import groupby
from unittest.mock import patch

import numpy as np
from cohort import CUES, cohort_line, fit, rotate, with_channels, with_samples
from scipy.ndimage import uniform_filter1d

from rtbci.calibration.contrasts import side_contrast
from rtbci.channels import canonical
from rtbci.cli.output import print_table
from rtbci.cli.scores import COMMAND_HEADER, command_cells, number, percent
from rtbci.decoding.evidence.states import LEFT
from rtbci.decoding.signal.montage import AREAS
from rtbci.evaluation.replay import decode_recording
from rtbci.evaluation.scoring import Tally, Trace, score
from rtbci.recordings.cues.trials import find_trials

CAPS = {
    "the nine published channels": [name for area in AREAS for name in area],
    "10-20 cap (C3, Cz, C4)": ["C3", "Cz", "C4"],
    "C3 and C4": ["C3", "C4"],
}
DRIFTS = {
    "left gain drifts to 2": (2.0, "135"),
    "all gains drift to 1/2": (0.5, "123456z"),
}
DRIFT_S = 600


class PowerBank:
    """Stands in for the RQA engine: ln RR and DET are minus the log variance of the same window."""

    def __init__(self, eps, dimensions, window, step):
        self.window, self.step, self.past = window, step, np.empty((0, len(eps)))

    def push(self, x):
        power = np.vstack([self.past, np.sum(x**2, axis=2)])
        self.past = power[-(self.window - self.step) :]
        means = uniform_filter1d(power, self.window, axis=0, origin=(self.window - 1) // 2)
        level = -np.log(np.abs(means[self.window - 1 :: self.step]) + 1e-9)
        return np.stack([np.exp(level), level, -level], axis=2)


def drifting(run, factor, endings):
    """The run five times over, which is ten minutes, under a gain that drifts all the while."""
    once = run.read()[: -round(run.rate_hz)]  # some runs end in silence
    samples = np.tile(once, (5, 1))
    columns = [i for i, name in enumerate(run.channels) if canonical(name)[-1] in endings]
    samples[:, columns] *= factor ** (np.arange(len(samples))[:, None] / run.rate_hz / DRIFT_S)
    shifts_s = np.arange(5) * len(once) / run.rate_hz
    markers = [m._replace(onset_s=m.onset_s + s) for s in shifts_s for m in run.markers]
    return with_samples(run, samples, markers=markers)


def outcome(model, run):
    """The tally, and the longest command in seconds."""
    trace, found = Trace.of(decode_recording(model, run)), find_trials(run, CUES)
    held = [len(list(steps)) for state, steps in groupby(trace.states) if state >= LEFT]
    return score(trace, found.kept, found.spoiled), max(held, default=0) * model.step_s


def one_run(run, others):
    model = fit(others)
    yield "default", outcome(model, run)
    for name, drift in DRIFTS.items():
        yield name, outcome(model, drifting(run, *drift))
    for name, cap in CAPS.items():
        yield name, outcome(fit([with_channels(other, cap) for other in others]), run)
    with patch("rtbci.calibration.fitting.side_contrast", own_contrast):
        yield "no prior", outcome(fit(others), run)
    with patch("rtbci.decoding.evidence.recurrence.Bank", PowerBank):
        yield "log variance in place of recurrence", outcome(fit(others), run)


def own_contrast(moving, after, signs, prior, names):
    return side_contrast(moving, None, signs, 0 * prior, names)


def main():
    rows = []
    for name, found in rotate(one_run, cohort_line(__doc__).parse_args()).items():
        tallies, longest_s = zip(*found, strict=True)
        scores = sum(tallies, Tally()).scores()
        side = [name, str(scores["trials"]), percent(scores["balanced_accuracy"], 1)]
        auc = number(scores["movement_auc"], 3)
        rows.append([*side, *command_cells(scores), auc, number(max(longest_s), 1)])
    header = ["condition", "trials", "accuracy", *COMMAND_HEADER, "AUC", "longest command s"]
    print_table("Executed movement", header, rows)


if __name__ == "__main__":
    main()
