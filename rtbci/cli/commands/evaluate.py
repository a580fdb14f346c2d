"""`rtbci evaluate`."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from rtbci.cli import options
from rtbci.cli.analysis import each_person
from rtbci.cli.output import print_json
from rtbci.errors import RtbciError

if TYPE_CHECKING:
    from rtbci.recordings.cues.trials import Cues

log = logging.getLogger(__name__)


@click.command("evaluate")
@click.argument("paths", metavar="REC...", nargs=-1, required=True, type=click.Path(path_type=Path))
@options.match_option
@click.option(
    "--model", "model_name", metavar="MODEL", help="Score this saved model, or `generic`."
)
@click.option(
    "--across-days", is_flag=True, help="Calibrate on each session (ses-*), and score the others."
)
@options.cue_options
@options.hand_option
@options.decoder_option
@options.budget_option
@click.option("--asked", is_flag=True, help="Also open a trial at each cue, and score its answer.")
@options.wrong_answers_option
@click.option(
    "--references/--no-references",
    "with_references",
    default=True,
    help="Score the standard decoders too.  [default: yes]",
)
@click.option(
    "--also",
    multiple=True,
    type=click.Choice(["fbcsp", "shallow", "deep", "eegnet"]),
    help="Score this trial-by-trial decoder too; the networks need the extra `deep`. Repeatable.",
)
@options.seed_option
@options.jobs_option
@options.json_option
@options.reading_options
def command(
    paths: tuple[Path, ...],
    match: tuple[str, ...],
    model_name: str | None,
    across_days: bool,
    cues: "Cues",
    decoder: str,
    false_per_minute: float,
    wrong_answers: float | None,
    jobs: int | None,
    as_json: bool,
    reading: dict[str, Any],
    **rivals: Any,
) -> None:
    """Score a person or a cohort on held-out runs, beside the standard decoders.

    Each run is decoded by a model calibrated on the person's other runs, unless --across-days or
    --model is given. A single recording is cut in three. Recordings without the cues count as rest.
    """
    from rtbci.calibration.makers import calibrating, keeping
    from rtbci.cli.scores import print_evaluation
    from rtbci.evaluation.people import Scoring, evaluate_person, name_of, summarise
    from rtbci.recordings.cohort import find_people
    from rtbci.recordings.cues.labels import as_side
    from rtbci.recordings.cues.runs import Inputs

    if wrong_answers is not None and not rivals["asked"]:
        raise RtbciError("--wrong-answers applies to asked trials. Add --asked.")
    if model_name is None:
        if not rivals["also"]:
            options.warn_unused("without --also, since nothing else is random", "--seed")
        make, hand = calibrating(cues, decoder, false_per_minute, wrong_answers), cues.hand
        settings = Scoring(Inputs(cues, reading), "days" if across_days else "runs", **rivals)
    else:
        given, fitting = options.given(), ["--across-days", "--decoder", "--also"]
        if clashing := [flag for flag in fitting if given.get(flag) is ParameterSource.COMMANDLINE]:
            raise RtbciError(
                f"--model scores a model as it is, and {clashing[0]} fits new ones. Give one."
            )
        fitting += ["--references"] if rivals["with_references"] else []
        options.warn_unused("with --model, which leaves no runs to fit to", *fitting, "--seed")
        budget = false_per_minute if "--false-per-minute" in given else None
        model = options.load_model(model_name, budget, wrong_answers)
        if rivals["asked"]:
            model.answering()
        if model.hand and cues.hand not in (None, model.hand):
            raise RtbciError(f"This model is for the {model.hand} hand. Leave out --hand.")
        hand = as_side(model.hand)
        make, cues = keeping(model), replace(cues, hand=hand or cues.hand)
        decoder, false_per_minute = name_of(model), model.summary.get("budget_per_minute", 1.0)
        overruled = options.overruled(budget, wrong_answers)
        settings = Scoring(Inputs(cues, reading), "none", overruled=overruled, **rivals)

    work = partial(evaluate_person, make, settings)
    cohort = each_person(work, find_people(paths, match), jobs, "Evaluating")
    for name, error in cohort.failures.items():
        log.warning("Left out %s: %s", name, error)
    for name, evaluation in cohort.results.items():
        for note in evaluation.notes:
            log.warning("%s: %s", name, note)
    chosen = {"decoder": decoder, "false_per_minute": false_per_minute, **rivals}
    chosen |= {"model": model_name, "across_days": across_days}
    result = {
        "settings": vars(cues) | chosen,
        **summarise(cohort.results),
        "failed": cohort.failures,
    }
    (print_json if as_json else partial(print_evaluation, hand=hand))(result)
