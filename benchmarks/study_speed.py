"""How long the study takes over sixty simulated trials of 18 s, beside pyunicorn.

    python benchmarks/study_speed.py [--quick]

The measures include preprocessing, eps, the three areas and the onset analysis. pyunicorn is timed
on one area of one trial, given eps, and scaled up to the three areas of all the trials.
"""

import argparse
import time
from dataclasses import replace

from pyunicorn.timeseries import RecurrencePlot

from rtbci.analysis.study import method
from rtbci.analysis.study.measures import Example, measure
from rtbci.analysis.study.results import study_all
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.recording import Marker
from rtbci_drivers.simulator import simulate


def spaced_run(trials: int) -> Run:
    """Simulated EEG, cued afresh so that every trial has the published spans."""
    before_s, after_s = method.PUBLISHED_SPANS
    cues = tuple(
        Marker(before_s + index * (before_s + after_s), 5.0, ("left", "right")[index % 2])
        for index in range(trials)
    )
    recording = replace(simulate(trials=2 * trials), markers=cues)
    return Run(recording, find_trials(recording))


def with_pyunicorn(example: Example) -> None:
    window, step = (round(s * method.RATE_HZ) for s in (method.WINDOW_S, method.STEP_S))
    for start in range(0, len(example.states) - window + 1, step):
        states = example.states[start : start + window]
        plot = RecurrencePlot(states, threshold=example.eps_uv, metric="euclidean", silence_level=2)
        plot.determinism(), plot.white_vert_entropy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true")
    run = spaced_run(6 if parser.parse_args().quick else 60)
    measure([spaced_run(4)], "centres")  # compiles
    taken_s = {}
    for times in ("centres", "gaps"):
        start = time.process_time()
        measured = measure([run], times)
        taken_s[f"measures, --recurrence-times {times}"] = ours_s = time.process_time() - start
    start = time.process_time()
    study_all([measured], seed=0)
    taken_s["all the permutation tests"] = time.process_time() - start
    start = time.process_time()
    with_pyunicorn(measured.example)
    theirs_s = (time.process_time() - start) * len(measured.trials) * len(measured.areas)
    print(f"{len(measured.trials)} trials of {sum(measured.spans):g} s, CPU time:")
    for label, seconds in taken_s.items():
        print(f"  {label:40} {seconds:7.1f} s")
    print(f"  {'pyunicorn, DET and RTE alone':40} {theirs_s:7.1f} s, {theirs_s / ours_s:.0f} times")


if __name__ == "__main__":
    main()
