"""`rtbci report`."""

from pathlib import Path

import click

from rtbci.cli import options


@click.command("report")
@click.argument("paths", metavar="FOLDER...", nargs=-1, required=True, type=Path)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=Path,
    default="report.html",
    show_default=True,
    help="The page to write. Its tables go beside it.",
)
@options.match_option
@options.jobs_option
@options.overwrite_option
@options.json_option
def command(
    paths: tuple[Path, ...],
    output: Path,
    match: tuple[str, ...],
    jobs: int | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Report a course of training: every trial, and the scores over the visits.

    FOLDER is a person's folder from `rtbci session`, or a folder of people.
    """
    from rtbci.analysis.report import check_report
    from rtbci.cli.analysis import each_person, publish
    from rtbci.recordings.cohort import find_people
    from rtbci.session.results.course import read_course
    from rtbci.session.results.report import course_report

    people = find_people(paths, match)
    check_report(output, overwrite)
    report = course_report(each_person(read_course, people, jobs, "Decoding"))
    publish(report, output, overwrite, as_json)
