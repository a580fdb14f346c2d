"""`rtbci calibrate`."""

from pathlib import Path
from typing import Any

import click

from rtbci.cli.options import (
    budget_option,
    cue_options,
    decoder_option,
    json_option,
    overwrite_option,
    reading_options,
)
from rtbci.cli.output import print_json

_FILE = click.Path(path_type=Path)


@click.command("calibrate")
@click.argument("paths", metavar="REC...", nargs=-1, required=True, type=_FILE)
@click.option("-o", "--output", metavar="MODEL", required=True, type=_FILE, help="Model to write.")
@cue_options
@decoder_option
@budget_option
@overwrite_option
@json_option
@reading_options
def command(
    paths: tuple[Path, ...],
    output: Path,
    overwrite: bool,
    as_json: bool,
    reading: dict[str, Any],
    **settings: Any,
) -> None:
    """Fit a model to one person's cued recordings, and say how good it is."""
    from rtbci.calibration.calibrate import run_calibration
    from rtbci.cli.scores import print_calibration
    from rtbci.files import check_output
    from rtbci.recordings.reading import read_recording

    check_output(output, overwrite)
    calibration = run_calibration([read_recording(path, **reading) for path in paths], **settings)
    calibration.model.save(output, overwrite)
    if as_json:
        print_json(calibration.model.summary)
    else:
        print_calibration(calibration.model.summary)
        click.echo(f"\nWrote {output}")
