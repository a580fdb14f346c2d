"""Make rtbci/decoding/model/prior.json from PhysioNet's EEG Motor Movement/Imagery Dataset.

    python scripts/make_prior.py FOLDER

FOLDER holds a folder for each person, with the left-or-right runs 3, 4, 7, 8, 11 and 12, and the
rest runs 1 and 2 where there are any. The generic model's states and thresholds are fitted to
decisions made with each person left out.
"""

import json
import sys
from dataclasses import fields

import numpy as np

from rtbci.calibration import thresholds
from rtbci.calibration.contrasts import REBOUND_WEIGHT, between_hands, opposed
from rtbci.calibration.examples import Examples, label
from rtbci.calibration.fitting import measure
from rtbci.calibration.preparation import Prepared, prepare, run_through
from rtbci.calibration.state_means import fit_states, noise
from rtbci.decoding.evidence.scores import MOVEMENT
from rtbci.decoding.model import generic, prior, storage
from rtbci.decoding.model.budget import allowed_wrong_answers, choose_bound, choose_row
from rtbci.decoding.model.designs import DESIGNS
from rtbci.decoding.signal.montage import GRID, mirrored
from rtbci.evaluation.identity import fingerprint
from rtbci.recordings.cohort import find_people
from rtbci.recordings.cues.runs import Inputs, read_runs
from rtbci.recordings.cues.trials import Cues

RUNS = [f"*R{run:02}.edf" for run in (1, 2, 3, 4, 7, 8, 11, 12)]
CUES, DESIGN = Cues("T1", "T2"), DESIGNS["rqa"]
WRONG_ANSWERS = allowed_wrong_answers(None)
CREDIT = (
    "Derived from the EEG Motor Movement/Imagery Dataset 1.0.0 on PhysioNet (Schalk et al. 2004; "
    "Goldberger et al. 2000), under the Open Data Commons Attribution License 1.0."
)
ADVICE = "It is for games and first tries. Calibrate before anything moves a hand."


def contrasts(people):
    """Each person's contrasts, and everybody's ordinary EEG. Both hemispheres are taken alike."""
    entries, expectations = {}, []
    for name, runs in people.items():
        prepared = prepare([run.recording for run in runs.cued], [], DESIGN)
        found = label(prepared, [run.trials for run in runs.cued], CUES.sides, name)
        side, rebound = (between_hands(x, found.signs) for x in (found.moving, found.rebound))
        side -= REBOUND_WEIGHT * rebound
        movement = found.moving.mean(axis=0) - np.nanmean(found.resting, axis=0)
        both = np.array([opposed(side, GRID), symmetric(movement)])
        entries[name] = {"fingerprints": fingerprints(runs), "contrasts": prior.pack(both)}
        expectations.append(prepared.front.expectation)
    return {
        "log_covariance": prior.pack(
            symmetric(np.mean([e.log_covariance for e in expectations], 0))
        ),
        "scatter": np.mean([e.scatter for e in expectations], axis=0).round(2).tolist(),
        "people": entries,
    }


def states_and_summary(people):
    front, cued, resting, labelled = generic.front(), [], [], []
    for name, runs in people.items():
        stages = generic.measures(prior.contrasts(without=fingerprints(runs)), np.ones(2), 0.0)
        own = [run_through(run.recording, front, DESIGN) for run in runs.cued]
        trials = [run.trials for run in runs.cued]
        labelled.append(label(Prepared(front, own, {}), trials, CUES.sides, name))
        cued += [scored(run, its, *stages) for run, its in zip(own, trials, strict=True)]
        resting += [scored(run_through(r, front, DESIGN), its, *stages) for r, its in runs.uncued]
    parts = ([getattr(one, field.name) for one in labelled] for field in fields(Examples)[1:])
    examples = Examples([run for one in labelled for run in one.runs], *map(np.concatenate, parts))
    scores = np.vstack([run.scores for run in cued])
    ordinary, gains = scores[examples.usual, MOVEMENT].mean(), 1 / noise(scores, examples)
    for part in (scores, *(run.scores for run in cued + resting)):
        part[:, MOVEMENT] -= ordinary
        part[:, :2] *= gains
    states = fit_states(scores, examples, DESIGN, None)

    # The budget has to hold between trials and in long rest, which gives more false commands.
    trade = thresholds.trade_off(cued, states)
    for row, at_rest in zip(trade, thresholds.trade_off(resting, states), strict=True):
        row["expected_false_per_minute"] = max(row["false_per_minute"], at_rest["false_per_minute"])
    threshold = choose_row(trade, 1.0)["threshold"]
    tables = thresholds.bound_tables(cued, states, DESIGN.window_s)
    bounds = {key: choose_bound(table, WRONG_ANSWERS)["bound"] for key, table in tables.items()}
    return {
        "gains": gains.tolist(),
        "ordinary": ordinary,
        "states": {**storage.plain(states), "threshold": threshold},
        "bounds": bounds,
        "summary": {
            "verdict": "untested",
            "advice": [ADVICE],
            "credit": CREDIT,
            "hand": None,
            "simulated": False,
            "channels": GRID,
            "budget_per_minute": 1.0,
            "threshold": threshold,
            "trade_off": brief(trade),
            "wrong_answers": WRONG_ANSWERS,
            "bounds": {key: brief(table) for key, table in tables.items()},
        },
    }


def scored(run, trials, trajectories, readout):
    scores = readout.scores(measure(run, trajectories, None, DESIGN))
    return thresholds.Scored(run.t, run.gate, scores, trials)


def fingerprints(runs):
    return [fingerprint(run.recording) for run in (*runs.cued, *runs.uncued)]


def symmetric(matrices):
    return (matrices + mirrored(matrices, GRID)) / 2


def brief(table):
    return [{key: value and round(value, 3) for key, value in row.items()} for row in table]


def write(document):
    text = json.dumps(document, separators=(",", ":"))
    prior.PATH.write_text(text.replace("},", "},\n") + "\n", encoding="utf-8")
    prior.document.cache_clear()


if __name__ == "__main__":
    people = {p.name: read_runs(p, Inputs(CUES)) for p in find_people([sys.argv[1]], RUNS)}
    document = contrasts(people)
    write(document)
    write({**states_and_summary(people), **document})
