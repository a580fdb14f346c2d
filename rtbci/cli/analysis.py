"""The flags and the flow that `study`, `connectivity` and `screen` share."""

import dataclasses
import functools
import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from rtbci.cli import options
from rtbci.cli.output import print_json, print_table, print_text
from rtbci.files import make_folder

if TYPE_CHECKING:
    from rtbci.analysis.parallel import Cohort
    from rtbci.analysis.report import Report
    from rtbci.recordings.cohort import Person
    from rtbci.recordings.cues.runs import Inputs

Result = TypeVar("Result")

log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class Analysis:
    """One run of an analysis command, as its flags describe it."""

    people: "list[Person]"
    inputs: "Inputs"
    seed: int
    jobs: int | None
    match: tuple[str, ...]
    page: Path
    overwrite: bool
    as_json: bool

    def each_person(self, work: "Callable[[Person], Result]") -> "Cohort[Result]":
        """Run `work` on everyone, in parallel. It fails only if nobody gives a result."""
        from rtbci.cli.people import each_person

        cohort = each_person(work, self.people, self.jobs, "Analysing")
        log.info("Running the tests and drawing the report.")
        return cohort

    def finish(self, report: "Report") -> None:
        """Publish the report, with the shared settings."""
        shared = {
            "seed": self.seed,
            **{key: value or None for key, value in vars(self.inputs.cues).items()},
            **{f"reading_{key}": value or None for key, value in self.inputs.reading.items()},
            "match": self.match or None,
            "files": {person.name: [path.name for path in person.paths] for person in self.people},
        }
        report = dataclasses.replace(report, settings={**report.settings, **shared})
        publish(report, self.page, self.overwrite, self.as_json)


def publish(report: "Report", page: Path, overwrite: bool, as_json: bool) -> None:
    """Write the report, and print its summary."""
    from rtbci.analysis.report import write_report
    from rtbci.recordings.text import printable

    write_report(report, page, overwrite)
    for note in report.merged_notes():
        log.info("%s", printable(note))
    for name, error in report.failures.items():
        log.warning("%s", printable(f"Left out {name}: {error}"))
    if as_json:
        print_json(report.as_json())
        return
    for line in (report.title, *report.summary):
        print_text(printable(line))
    if table := report.overview:
        print_table("", table.header, table.rows)
        print_text(table.caption)
    click.echo(printable(f"Report: {page}"))


def analysis_options(command: options.Command) -> options.Command:
    """Adds the recordings and the shared flags, and passes them on as `analysis`."""

    @click.argument(
        "paths", metavar="REC...", nargs=-1, required=True, type=click.Path(path_type=Path)
    )
    @click.option(
        "-o",
        "--output",
        metavar="DIR",
        type=click.Path(file_okay=False, path_type=Path),
        default="rtbci-results",
        show_default=True,
        help="Folder for the report and its CSV and JSON files.",
    )
    @options.match_option
    @options.cue_options
    @options.reading_options
    @options.seed_option
    @options.jobs_option
    @options.overwrite_option
    @options.json_option
    @functools.wraps(command)
    def wrapper(paths: tuple[Path, ...], output: Path, **flags: Any) -> None:
        from rtbci.analysis.report import check_report
        from rtbci.recordings.cohort import find_people
        from rtbci.recordings.cues.runs import Inputs

        inputs = Inputs(**{key: flags.pop(key) for key in ("cues", "reading")})
        shared = {key: flags.pop(key) for key in ("seed", "jobs", "match", "overwrite", "as_json")}
        page = output / f"{click.get_current_context().command.name}.html"
        analysis = Analysis(find_people(paths, shared["match"]), inputs, page=page, **shared)
        make_folder(output, "Choose another with -o.")
        check_report(page, analysis.overwrite)
        command(analysis=analysis, **flags)

    return wrapper
