"""Accuracy against the number of calibration trials, from none (the generic model) to 30.

python benchmarks/trials.py [DATA] [--people 2] [--jobs 1]
"""

from dataclasses import replace

from cohort import CUES, TASKS, cohort_line, fit, rotate

from rtbci import Model
from rtbci.calibration.makers import keeping
from rtbci.calibration.readiness import FEWEST_TRIALS
from rtbci.cli.output import print_table
from rtbci.cli.scores import COMMAND_HEADER, command_cells, percent
from rtbci.evaluation.people import score_model
from rtbci.evaluation.scoring import Tally
from rtbci.recordings.cues.trials import find_trials


def first_trials(run, count):
    """The run up to that trial; or a later one, if a hand would have too few for `count` > 5."""
    kept = find_trials(run, CUES).kept
    while count > FEWEST_TRIALS > min(sum(t.side == s for t in kept[:count]) for s in CUES.sides):
        count += 1
    end_s = kept[count - 1].onset_s + kept[count - 1].duration_s + 1
    markers = tuple(marker for marker in run.markers if marker.onset_s < end_s - 1.5)
    return replace(run, n_samples=min(round(end_s * run.rate_hz), run.n_samples), markers=markers)


def one_run(run, others):
    models = {
        0: keeping(Model.load("generic"))([], others),
        10: fit([first_trials(others[0], 10)]),
        15: fit(others[:1]),
        20: fit([others[0], first_trials(others[1], 5)]),
        30: fit(others),
    }
    for count, model in models.items():
        yield count, score_model(model, run, find_trials(run, CUES))


def main():
    options = cohort_line(__doc__).parse_args()
    for task in TASKS:
        found = {n: sum(t, Tally()).scores() for n, t in rotate(one_run, options, task).items()}
        rows = [
            [str(n), percent(s["balanced_accuracy"], 1), *command_cells(s)]
            for n, s in found.items()
        ]
        print_table(task, ["trials", "accuracy", *COMMAND_HEADER], rows)


if __name__ == "__main__":
    main()
