"""What the benchmarks of accuracy share: calibrate on two runs, decode the third, rotate."""

import logging
from collections import defaultdict
from dataclasses import replace
from functools import partial

from arguments import command_line

from rtbci import read_recording
from rtbci.analysis.parallel import map_people
from rtbci.calibration.calibrate import run_calibration
from rtbci.recordings.cohort import find_people
from rtbci.recordings.cues.trials import Cues
from rtbci.recordings.recording import array_source

CUES = Cues("T1", "T2")
TASKS = {"executed": ("*R03*", "*R07*", "*R11*"), "imagined": ("*R04*", "*R08*", "*R12*")}


def cohort_line(docstring):
    parser = command_line(docstring, quick=False)
    parser.add_argument("--people", type=int, help="only the first few")
    parser.add_argument("--jobs", type=int)
    return parser


def rotate(work, options, task="executed"):
    """`work(scored run, other runs)` yields (condition, outcome). Gives each one's outcomes."""
    people = find_people([options.data / "eegmmidb"], TASKS[task])[: options.people]
    outcomes = defaultdict(list)
    cohort = map_people(partial(_rotate, work), people, options.jobs)
    for name, error in cohort.failures.items():
        raise SystemExit(f"{name}: {error}")
    for found in cohort.results.values():
        for condition, outcome in found:
            outcomes[condition].append(outcome)
    return outcomes


def _rotate(work, person):
    logging.disable(logging.WARNING)
    runs = [read_recording(path) for path in person.paths]
    return [found for run in runs for found in work(run, [r for r in runs if r is not run])]


def fit(recordings, **options):
    return run_calibration(recordings, CUES, **options).model


def with_samples(run, samples, **changes):
    return replace(run, source=array_source(samples), n_samples=len(samples), **changes)


def with_channels(run, names):
    kinds = ("eeg",) * len(names)
    return with_samples(run, run.read(picks=names), channels=tuple(names), kinds=kinds)
