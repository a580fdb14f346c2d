"""Make rtbci/calibration/prior.json from PhysioNet's EEG Motor Movement/Imagery Dataset.

    python scripts/make_prior.py FOLDER

FOLDER holds a folder for each person, with the left-or-right runs 3, 4, 7, 8, 11 and 12.
"""

import json
import sys

import numpy as np

from rtbci.calibration import prior
from rtbci.calibration.contrasts import contrasts
from rtbci.calibration.designs import DESIGNS
from rtbci.calibration.examples import label
from rtbci.calibration.preparation import prepare
from rtbci.recordings.cohort import find_people
from rtbci.recordings.cues import find_trials
from rtbci.recordings.reading import read_recording

RUNS = [f"*R{run:02}.edf" for run in (3, 4, 7, 8, 11, 12)]
CREDIT = (
    "Derived from the EEG Motor Movement/Imagery Dataset 1.0.0 on PhysioNet (Schalk et al. 2004; "
    "Goldberger et al. 2000), under the Open Data Commons Attribution License 1.0."
)


def entry(paths):
    recordings = [read_recording(path) for path in paths]
    runs = prepare(recordings, DESIGNS["rqa"]).runs
    examples = label(runs, [find_trials(r, "T1", "T2") for r in recordings], str(paths[0]))
    bands = zip(
        np.swapaxes(examples.moving, 0, 1), np.swapaxes(examples.resting, 0, 1), strict=True
    )
    return {
        "fingerprints": [prior.fingerprint(recording) for recording in recordings],
        "bands": [prior.pack(contrasts(*band, examples.signs).side) for band in bands],
    }


if __name__ == "__main__":
    people = {person.name: entry(person.paths) for person in find_people([sys.argv[1]], RUNS)}
    text = json.dumps({"credit": CREDIT, "people": people}, separators=(",", ":"))
    prior.PATH.write_text(text.replace("},", "},\n") + "\n", encoding="utf-8")
