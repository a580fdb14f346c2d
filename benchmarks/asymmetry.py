"""How often the sign of `det_rl` alone names the hand, beside the decoder; and a mirrored person.

    python benchmarks/asymmetry.py [DATA] [--people 2] [--jobs 1]

`det_rl` is averaged from 1 to 4 s after the cue. The mirrored person, in DATA/random-order/gel, is
calibrated on the offline runs and scored on the online ones, with the cues either way round.
"""

import logging
from dataclasses import replace

import numpy as np
from cohort import CUES, TASKS, cohort_line, fit, rotate

from rtbci import Model, read_recording
from rtbci.calibration.calibrate import run_calibration
from rtbci.calibration.makers import keeping
from rtbci.cli.output import print_table
from rtbci.cli.scores import COMMAND_HEADER, command_cells, outcome_cells, percent
from rtbci.evaluation import spans
from rtbci.evaluation.people import score_asked
from rtbci.evaluation.replay import decode_recording
from rtbci.evaluation.scoring import Tally, Trace, score
from rtbci.recordings.cues.trials import Cues, find_trials


def outcome(model, run, cues):
    decisions, trials = list(decode_recording(model, run)), find_trials(run, cues)
    trace, det_rl = Trace.of(decisions), np.array([d.det_rl for d in decisions], float)
    tally = score(trace, trials.kept, trials.spoiled)
    steps = (spans.between(trace.t, trial.onset_s + 1, trial.onset_s + 4) for trial in trials.kept)
    signs = [-int(np.sign(np.nansum(det_rl[span]))) for span in steps]
    return tally, replace(tally, answers=signs), score_asked(model, run, trials)


def one_run(run, others):
    yield "rqa", outcome(fit(others), run, CUES)
    yield "generic", outcome(keeping(Model.load("generic"))([], others), run, CUES)


def mirrored(folder):
    def runs(pattern):
        return [read_recording(path) for path in sorted(folder.glob(pattern))]

    for name, cues in (("as given", Cues()), ("exchanged", Cues("right", "left"))):
        for model in (run_calibration(runs("offline-r?.edf"), cues).model, Model.load("generic")):
            title = f"mirrored, {name}, {'generic' if model.is_generic else 'rqa'}"
            yield title, [outcome(model, run, cues) for run in runs("online?-r?.edf")]


def main():
    options = cohort_line(__doc__).parse_args()
    logging.disable(logging.WARNING)
    found = dict(mirrored(options.data / "random-order" / "gel"))
    for task in TASKS:
        found |= {f"{task}, {name}": of for name, of in rotate(one_run, options, task).items()}
    rows = []
    for name, outcomes in found.items():
        decoded, signed, asked = (sum(part, Tally()) for part in zip(*outcomes, strict=True))
        accuracies = (percent(t.scores()["balanced_accuracy"], 1) for t in (decoded, signed))
        answers = outcome_cells(asked.answer_scores())
        rows.append(
            [name, *accuracies, *command_cells(decoded.scores()), *answers[:2], answers[-1]]
        )
    header = ["", "accuracy", "det_rl", *COMMAND_HEADER, "asked:\nhits", "wrong", "delay"]
    print_table("Balanced scores", header, rows)


if __name__ == "__main__":
    main()
