"""The flags and the flow that `study`, `connectivity` and `screen` share."""

import dataclasses
import functools
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from rtbci.cli import options
from rtbci.cli.output import print_json, print_table, print_text, progress
from rtbci.files import make_folder

if TYPE_CHECKING:
    from rtbci.analysis.parallel import Cohort
    from rtbci.analysis.report import Report
    from rtbci.recordings.cohort import Person

Result = TypeVar("Result")

log = logging.getLogger(__name__)


class Analysis(NamedTuple):
    """`work` takes a person, `inputs` and `seed`. `report` takes the cohort of its results."""

    work: Callable[..., Any]
    report: "Callable[[Cohort[Any]], Report]"


def each_person(
    work: "Callable[[Person], Result]", people: "Sequence[Person]", jobs: int | None, doing: str
) -> "Cohort[Result]":
    """`map_people`, under a progress bar."""
    from rtbci.analysis.parallel import map_people

    return map_people(work, people, jobs, lambda done: progress(done, len(people), doing))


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


def analysis_options(command: Callable[..., Analysis]) -> options.Command:
    """Adds the recordings and the shared flags, and runs the analysis that `command` gives.

    `command` is passed `seed`, and its own flags.
    """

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
    def wrapper(paths: tuple[Path, ...], output: Path, seed: int, **flags: Any) -> None:
        from rtbci.analysis.report import check_report
        from rtbci.recordings.cohort import find_people
        from rtbci.recordings.cues.runs import Inputs

        inputs, match = Inputs(flags.pop("cues"), flags.pop("reading")), flags.pop("match")
        jobs, overwrite, as_json = map(flags.pop, ("jobs", "overwrite", "as_json"))
        people = find_people(paths, match)
        page = output / f"{click.get_current_context().command.name}.html"
        make_folder(output, "Choose another with -o.")
        check_report(page, overwrite)

        analysis = command(seed=seed, **flags)
        work = functools.partial(analysis.work, inputs=inputs, seed=seed)
        cohort = each_person(work, people, jobs, "Analysing")
        log.info("Running the tests and drawing the report.")
        report = analysis.report(cohort)
        settings = {
            **report.settings,
            "seed": seed,
            **{key: value or None for key, value in vars(inputs.cues).items()},
            **{f"reading_{key}": value or None for key, value in inputs.reading.items()},
            "match": match or None,
            "files": {person.name: [path.name for path in person.paths] for person in people},
        }
        publish(dataclasses.replace(report, settings=settings), page, overwrite, as_json)

    return wrapper
