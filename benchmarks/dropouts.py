"""What the Encephalan's ordinary dropouts cost, on real runs with its pattern cut into them.

    python benchmarks/dropouts.py [DATA] [--people 2] [--decoder rqa] [--jobs 1]

For each person and task, a model is calibrated on two whole runs and decodes the third, in turn.
That run is decoded whole, and then once from each quarter of the pattern, which is longer than it.
Every trial is scored, whether or not a dropout falls in it.
"""

from functools import partial

import numpy as np
from cohort import CUES, TASKS, cohort_line, fit, rotate

from rtbci.cli.output import print_table
from rtbci.decoding.evidence.states import UNKNOWN
from rtbci.evaluation.replay import decode_recording
from rtbci.evaluation.scoring import Tally, Trace, score
from rtbci.recordings.cues.trials import find_trials
from rtbci_drivers.encephalan.dropouts import PERIOD_S, with_dropouts

PHASES_S = np.arange(4) * PERIOD_S / 4
HEADER = ("runs", "trials", "time unknown", "false a minute", "hits", "wrong")


def decode(model, recording, trials):
    trace = Trace.of(decode_recording(model, recording))
    # A gap has no steps, yet subscribers see `unknown` in it: so count the time that is known.
    known_s = np.count_nonzero(trace.states != UNKNOWN) * model.step_s
    return score(trace, trials), recording.duration_s, known_s


def one_run(decoder, run, others):
    model, trials = fit(others, decoder=decoder), find_trials(run, CUES).kept
    yield "whole", decode(model, run, trials)
    for phase_s in PHASES_S:
        yield "with dropouts", decode(model, with_dropouts(run, phase_s), trials)


def row(label, outcomes):
    tallies, durations_s, known_s = zip(*outcomes, strict=True)
    scores = sum(tallies, Tally()).scores()
    return [
        label,
        str(scores["trials"]),
        f"{1 - sum(known_s) / sum(durations_s):.1%}",
        f"{scores['false_per_minute']:.2f}",
        f"{scores['balanced_hits']:.1%}",
        f"{scores['balanced_wrong']:.1%}",
    ]


def main():
    parser = cohort_line(__doc__)
    parser.add_argument("--decoder", default="rqa")
    options = parser.parse_args()
    rows = [
        row(f"{task}, {cut}", outcomes)
        for task in TASKS
        for cut, outcomes in rotate(partial(one_run, options.decoder), options, task).items()
    ]
    print_table(f"Decoder {options.decoder}", HEADER, rows)


if __name__ == "__main__":
    main()
