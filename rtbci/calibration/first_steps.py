"""The steps of calibration that can refuse recordings. `rtbci info` takes them too."""

from typing import NamedTuple

from rtbci.calibration.examples import Examples, fit_to_learn_from, label
from rtbci.calibration.preparation import Prepared, prepare
from rtbci.calibration.readiness import check_trials, usable_electrodes
from rtbci.decoding.model.designs import Design, design_of
from rtbci.decoding.signal.frontend import check_rate
from rtbci.errors import RtbciError
from rtbci.recordings.cues.doubts import find_doubts
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import Cues, Trials, find_trials
from rtbci.recordings.recording import Recording

_SCANT_REST_S = 5.0


class Labelled(NamedTuple):
    """`trials` are each run's, the cued first, less those without good signal. `doubts` are
    sentences on why a model of these examples is not to be trusted.
    """

    prepared: Prepared
    trials: list[Trials]
    examples: Examples
    doubts: list[str]


def labelled(cued: list[Run], uncued: list[Run], cues: Cues, design: Design) -> Labelled:
    """Doubts about the cues join any refusal of the trials, which they may explain."""
    doubts = [doubt.text for doubt in find_doubts(cued, cues)]
    prepared = prepare([run.recording for run in cued], [run.recording for run in uncued], design)
    trials = fit_to_learn_from(prepared.runs, cued + uncued, cues.sides)
    source = ", ".join(run.recording.name for run in cued)
    try:
        examples = label(prepared, trials, cues.sides, source)
    except RtbciError as error:
        raise RtbciError(" ".join([str(error), *doubts])) from error
    if examples.rest.sum() * design.step_s < _SCANT_REST_S:
        doubts.append(
            f"There is under {_SCANT_REST_S:g} s of good rest, too little to keep false commands "
            "down. Add a recording of rest, or record with pauses of 4 s or more."
        )
    return Labelled(prepared, trials, examples, doubts)


def obstacles(recording: Recording, cues: Cues) -> list[str]:
    """Why this recording alone can't be calibrated on; empty if it can."""

    def check_cues() -> None:
        trials = find_trials(recording, cues)
        check_trials((t.side for t in trials.kept), cues.sides, trials.dropped, recording.name)

    def check_signal() -> None:
        if not found:
            labelled([Run(recording, find_trials(recording, cues))], [], cues, design_of("rqa"))

    found: list[str] = []
    checks = (
        lambda: check_rate(recording.rate_hz),
        lambda: usable_electrodes(recording),
        check_cues,
        check_signal,
    )
    for check in checks:
        try:
            check()
        except RtbciError as error:
            found.append(str(error))
    return found
