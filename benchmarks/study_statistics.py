"""Are the study's statistics right? Family-wise error on null data, and a planted effect.

    python benchmarks/study_statistics.py [--noise 2000] [--people 100] [--quick]

Everything is simulated. Smooth Gaussian noise checks the tests alone. People without any motor
response go through the whole pipeline, with its skewed measures and its overlapping epochs.
"""

import argparse
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import ndimage, stats

from rtbci.analysis.clusters import against_zero, between
from rtbci.analysis.series import Series, across_people
from rtbci.analysis.study.measures import measure
from rtbci.analysis.study.method import AREAS
from rtbci.analysis.study.results import contrasts
from rtbci.channels import require
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.recording import array_source
from rtbci_drivers.simulator import simulate

PERMUTATIONS = 201  # p < 0.05 then has a size of 10/201
TRIALS, COHORT = 40, 12
PLANTED_S, PLANTED_GAIN = (1.0, 5.0), 0.5


def show(label: str, errors: list[bool]) -> None:
    low, high = stats.binomtest(sum(errors), len(errors)).proportion_ci()
    print(f"  {label:44} {np.mean(errors):6.1%} of {len(errors):5}  ({low:.1%} to {high:.1%})")


def noise_errors(count: int) -> None:
    rng = np.random.default_rng(0)
    errors = defaultdict(list)
    for seed in range(count):
        a, b = ndimage.gaussian_filter1d(rng.normal(size=(2, 20, 3, 80)), 8, mode="wrap")
        settings = {"seed": seed, "permutations": PERMUTATIONS, "adjacent_rows": True}
        errors["against zero"].append(any(c.significant for c in against_zero(a, **settings)))
        errors["two groups"].append(any(c.significant for c in between(a, b, **settings)))
    print("Tests with a false cluster, on Gaussian noise:")
    for label, found in errors.items():
        show(label, found)


def person(seed: int, planted: bool = False) -> dict[str, Series]:
    """If `planted`, the right hemisphere alone is damped for a while after each left cue."""
    recording = simulate(seed, trials=TRIALS, effect=0.0)
    trials = find_trials(recording)
    if planted:
        samples = recording.read().copy()
        picks = require(recording.channels, AREAS["right"], recording.name)
        for trial in (trial for trial in trials.kept if trial.side == "left"):
            start, stop = (round((trial.onset_s + s) * recording.rate_hz) for s in PLANTED_S)
            samples[start:stop, picks] *= PLANTED_GAIN
        recording = replace(recording, source=array_source(samples))
    return measure([Run(recording, trials)]).series


def pipeline_errors(label: str, studies: list[dict[str, Series]]) -> None:
    errors = defaultdict(list)
    for seed, study in enumerate(studies):
        for name, series in study.items():
            for contrast in contrasts(name):
                wrong = bool(series.test(contrast, seed, PERMUTATIONS).significant.any())
                kind = "left against right" if contrast == "left-right" else "against baseline"
                errors[f"{name.split()[0].removesuffix('^RL')}, {kind}"].append(wrong)
                errors["all"].append(wrong)
    print(f"Tests with a false cluster, {label} (a study's tests are not independent):")
    for key in sorted(errors):
        show(key, errors[key])


def planted_effect(count: int) -> None:
    print(f"Planted in the right hemisphere, {PLANTED_S[0]:g} to {PLANTED_S[1]:g} s, left hand:")
    people = [person(seed, planted=True) for seed in range(count)]
    for name, sign in (("dDET", 1), ("dRTE", -1), ("dRR (1 s)", 1)):
        found, shares, spans_s = [], [], []
        for seed, study in enumerate(people):
            series = study[name]
            clusters = series.test("left-baseline", seed, PERMUTATIONS).clusters
            hits = [c for c in clusters if c.significant and c.statistic * sign > 0]
            found.append(bool(hits) and bool(hits[0].mask[-1, series.during(*PLANTED_S)].any()))
            if hits:
                shares.append(hits[0].mask[-1].sum() / hits[0].mask.sum())
                spans_s.append(series.times_s[hits[0].mask.any(axis=0)][[0, -1]])
        show(f"{name} found", found)
        if spans_s:
            start_s, stop_s = np.median(spans_s, axis=0)
            print(f"    median {start_s:.2f} to {stop_s:.2f} s; {np.mean(shares):.0%} on the right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--noise", type=int, default=2000, help="data sets of Gaussian noise")
    parser.add_argument("--people", type=int, default=100, help="simulated people with no effect")
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    count = COHORT if arguments.quick else max(COHORT, arguments.people)
    noise_errors(100 if arguments.quick else arguments.noise)
    people = [person(seed) for seed in range(count)]
    pipeline_errors("across one person's trials", people)
    rng = np.random.default_rng(0)
    draws = [rng.choice(count, COHORT, replace=False) for _ in range(count)]
    cohorts = [
        {name: across_people([people[i][name] for i in draw]) for name in people[0]}
        for draw in draws
    ]
    pipeline_errors(f"across {COHORT} people drawn from those", cohorts)
    planted_effect(count // 5)


if __name__ == "__main__":
    main()
