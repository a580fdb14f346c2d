"""The models that `evaluate` scores."""

from collections.abc import Sequence
from dataclasses import replace

from rtbci.calibration.calibrate import run_calibration
from rtbci.decoding.model import prior
from rtbci.decoding.model.budget import allowed_wrong_answers, check_budget
from rtbci.decoding.model.model import Model
from rtbci.evaluation.identity import fingerprint
from rtbci.evaluation.people import Maker
from rtbci.recordings.cues.trials import Cues
from rtbci.recordings.recording import Recording


def calibrating(
    cues: Cues,
    decoder: str = "rqa",
    false_per_minute: float = 1.0,
    wrong_answers: float | None = None,
) -> Maker:
    check_budget(false_per_minute)
    wrong_answers = allowed_wrong_answers(wrong_answers, cues.hand)

    def make(training: Sequence[Recording], same_person: Sequence[Recording]) -> Model:
        return run_calibration(
            training,
            cues,
            decoder=decoder,
            false_per_minute=false_per_minute,
            wrong_answers=wrong_answers,
            same_person=same_person,
        ).model

    return make


def keeping(model: Model) -> Maker:
    """The model as it is; but the generic one without the person, if they are among its people."""

    def make(training: Sequence[Recording], same_person: Sequence[Recording]) -> Model:
        if not (model.is_generic and model.can_answer):
            return model
        others = prior.contrasts(without={fingerprint(recording) for recording in same_person})
        return replace(model, stages=replace(model.stages, contrasts=others))

    return make
