"""`rtbci info`: what a recording or a model holds."""

import logging
from pathlib import Path
from typing import Any

import click

from rtbci.cli import options
from rtbci.cli.output import print_json, print_text
from rtbci.errors import RtbciError

log = logging.getLogger(__name__)


@click.command("info")
@click.argument("paths", metavar="REC...", nargs=-1, required=True, type=click.Path(path_type=Path))
@options.match_option
@options.hand_option
@options.cue_options
@options.reading_options
@options.json_option
def command(paths: tuple[Path, ...], match: tuple[str, ...], as_json: bool, **inputs: Any) -> None:
    """Show what a recording holds, and how to calibrate on it.

    It also describes a model file, or each recording in a folder. For a folder or several files,
    --json prints a list.
    """
    from rtbci.cli import model_info, recording_info
    from rtbci.recordings.cohort import find_recordings

    files = find_recordings(paths, match)
    found: list[dict[str, Any]] = []
    is_alone = len(paths) == 1 and files == list(paths)
    if all(map(model_info.is_model, files)):
        options.warn_unused("for a model", *options.given().keys() - {"--json", "--match"})
    for path in files:
        is_model = model_info.is_model(path)
        try:
            facts = (
                model_info.describe(path) if is_model else recording_info.describe(path, **inputs)
            )
        except RtbciError as error:
            if is_alone:
                raise
            log.error("%s", error)
            continue
        if not as_json:
            click.echo(nl=bool(found))
            _print(facts, (model_info if is_model else recording_info).in_words(facts))
        found.append(facts)
    if as_json:
        print_json(found[0] if is_alone else found)
    if len(found) < len(files):
        raise RtbciError(f"{len(files) - len(found)} of {len(files)} files could not be read.")


def _print(facts: dict[str, Any], lines: list[tuple[str, str]]) -> None:
    click.echo(facts["name"] + (" (simulated)" if facts["simulated"] else ""))
    for title, text in lines:
        print_text(text, f"  {title:<13}")
    if to_run := facts.get("command"):
        heading = "To calibrate" if facts["can_calibrate"] else "To calibrate, once that is settled"
        click.echo(f"\n{heading}:\n  {to_run}")
