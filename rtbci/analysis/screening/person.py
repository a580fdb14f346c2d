"""One person's screening: the features of their rest, and their performance if it was recorded."""

import math
from collections.abc import Sequence
from fnmatch import fnmatch
from typing import NamedTuple

import numpy as np

from rtbci.analysis.screening import method
from rtbci.analysis.screening.performance import Performance, score
from rtbci.analysis.screening.rest import Rest, find_rest, rest_features
from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.doubts import find_doubts
from rtbci.recordings.cues.runs import Inputs, read_files, sort_runs
from rtbci.recordings.cues.trials import SKIPPED
from rtbci.recordings.recording import SIMULATED_NOTE, Recording


class ThetaBeta(NamedTuple):
    """Theta / high beta at F3: the one feature for which the paper prints its groups' figures.

    The paper doesn't say how it scaled this ratio. On its own data, plain ratios are about ten
    times its figures and their log10 is the same size, so that is what is compared.
    """

    value: float

    @property
    def log10(self) -> float:
        return math.log10(self.value)

    @property
    def fitting_groups(self) -> list[str]:
        """The published groups within two standard deviations, nearest first."""
        off = {group: abs(self.log10 - mean) / sd for group, (mean, sd) in method.GROUPS.items()}
        return [group for group in sorted(off, key=off.__getitem__) if off[group] <= 2]


class Screened(NamedTuple):
    """`features` holds each working channel's features by name; `rest` says where they are from."""

    rest: dict[str, str | float]
    features: dict[str, dict[str, float]]
    performance: Performance | None
    notes: list[str]

    def frontal(self, feature: str) -> float:
        """The mean over the frontal channels that there are; NaN if there is none."""
        values = [self.features[name][feature] for name in method.FRONTAL if name in self.features]
        return float(np.mean(values)) if values else math.nan

    @property
    def theta_beta(self) -> ThetaBeta | None:
        return ThetaBeta(self.features["F3"]["theta/high_beta"]) if "F3" in self.features else None


def screen_person(
    person: Person, inputs: Inputs, rest_glob: str | None, decoders: Sequence[str], seed: int
) -> Screened:
    recordings, notes = _recordings(person, inputs)
    runs, _, refused, remarks = sort_runs(recordings, inputs.cues, need_cues=False)
    remarks += [doubt.text for doubt in find_doubts(runs, inputs.cues)]
    remarks += [f"Not scored: {error}" for error in refused]
    notes += [remark.replace("--rest", "--rest-marker") for remark in remarks]  # as `screen` has it

    if rest_glob is None:
        cued = [run.recording.name for run in runs]
        uncued_first = sorted(recordings, key=lambda recording: recording.name in cued)
        starts_s = {r.name: m.duration_s for r, t in runs for m in t.ignored if m.label == SKIPPED}
        rest = find_rest(uncued_first, named=False, ignore=inputs.cues.ignore, starts_s=starts_s)
    elif named := [r for r in recordings if fnmatch(r.name.lower(), rest_glob.lower())]:
        rest = find_rest(named, named=True)
    else:
        raise RtbciError(f"No file of {person.name} fits --rest {rest_glob}. Check the pattern.")
    features = rest_features(rest, seed)
    working = {name: values for name, values in features.items() if math.isfinite(values["theta"])}
    if not working:
        raise RtbciError(
            f"Every channel of {rest.recording.name} is flat or missing. Check the electrodes and "
            "record the rest again."
        )
    if dead := [name for name in features if name not in working]:
        notes.append(f"Left out as flat or missing: {', '.join(dead)}.")

    performance = None
    if runs:
        try:
            performance, left_out = score(runs, list(working), decoders, seed)
            notes += left_out
        except RtbciError as error:
            notes.append(f"Not scored: {error}")
    return Screened(_describe(rest), working, performance, notes)


def _recordings(person: Person, inputs: Inputs) -> tuple[list[Recording], list[str]]:
    """The readable files, and notes on them and on the others. There must be one."""
    recordings, errors = read_files(person, inputs)
    if not recordings:
        raise errors[0]
    simulated = [SIMULATED_NOTE] if any(recording.simulated for recording in recordings) else []
    skipped = [f"Skipped a file. {error}" for error in errors]
    return [recording.without_excluded() for recording in recordings], skipped + simulated


def _describe(rest: Rest) -> dict[str, str | float]:
    start_s = rest.segment.onset_s
    return {"file": rest.recording.name, "start_s": start_s, "stop_s": start_s + rest.duration_s}
