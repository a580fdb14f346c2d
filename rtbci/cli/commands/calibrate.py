"""`rtbci calibrate`."""

import logging
from pathlib import Path
from typing import Any

import click

from rtbci.cli.options import (
    budget_option,
    cue_options,
    decoder_option,
    hand_option,
    json_option,
    match_option,
    overwrite_option,
    reading_options,
    seed_option,
    warn_unused,
    wrong_answers_option,
)
from rtbci.cli.output import print_json
from rtbci.errors import RtbciError

log = logging.getLogger(__name__)

_FILE = click.Path(path_type=Path)


@click.command("calibrate")
@click.argument("paths", metavar="REC...", nargs=-1, required=True, type=_FILE)
@click.option("-o", "--output", metavar="MODEL", required=True, type=_FILE, help="Model to write.")
@match_option
@cue_options
@hand_option
@decoder_option
@budget_option
@wrong_answers_option
@click.option("--report", metavar="FILE", type=_FILE, help="Also write an HTML report.")
@seed_option
@overwrite_option
@json_option
@reading_options
def command(
    paths: tuple[Path, ...],
    output: Path,
    match: tuple[str, ...],
    report: Path | None,
    seed: int,
    overwrite: bool,
    as_json: bool,
    reading: dict[str, Any],
    **settings: Any,
) -> None:
    """Fit a model to one person's cued recordings, and say how good it is.

    REC is a file or a folder, and they may be from different days. Recordings without cues count
    as rest.
    """
    from rtbci.analysis.asymmetry import asymmetry_clusters
    from rtbci.calibration.calibrate import run_calibration
    from rtbci.cli.scores import print_calibration
    from rtbci.files import check_output
    from rtbci.recordings.cohort import find_recordings
    from rtbci.recordings.reading import read_recording
    from rtbci.recordings.text import printable

    if settings["cues"].hand and not report:
        warn_unused("with --hand, which leaves no hands to compare", "--seed")
    files = find_recordings(paths, match, one_person=True)
    if files != list(paths):
        log.info("Calibrating on %s.", printable(", ".join(path.name for path in files)))
    outputs = [output, report] if report else [output]
    if len({p.resolve() for p in outputs} - {p.resolve() for p in files}) < len(outputs):
        raise RtbciError("The model, the report and the recordings each need a name of their own.")
    check_output(output, overwrite)
    if report:
        from rtbci.analysis.calibration_report import write_calibration_report
        from rtbci.analysis.report import check_report

        check_report(report, overwrite)
    calibration = run_calibration([read_recording(path, **reading) for path in files], **settings)
    clusters = calibration.model.summary["clusters"] = asymmetry_clusters(calibration, seed)
    for note in calibration.notes:
        log.warning("%s", note)
    calibration.model.save(output, overwrite)
    if report:
        write_calibration_report(calibration, clusters, report, overwrite, seed)
    if as_json:
        print_json(calibration.model.summary)
    else:
        print_calibration(calibration.model.summary)
        click.echo(f"\nWrote {' and '.join(map(str, outputs))}")
