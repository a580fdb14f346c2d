"""`rtbci study`: the published offline analysis of left and right hand movements."""

from functools import partial

import click

from rtbci.cli.analysis import Analysis, analysis_options


@click.command("study")
@analysis_options
@click.option(
    "--recurrence-times",
    type=click.Choice(["gaps", "centres"]),
    default="gaps",
    show_default=True,
    help="How to measure the wait between recurrences: from the end of one to the start of the "
    "next, as the decoder does, or between their centres, as the 2020 paper does.",
)
def command(seed: int, recurrence_times: str) -> Analysis:
    """Run the published study of left and right hand movements.

    Tests whether the recurrence rate (RR), determinism (DET) and recurrence time entropy (RTE) of
    the mu rhythm change with movement and differ between the hands, as in Pitsik et al. (2019,
    2020). REC is one person's files or folder, or a folder of people. Writes study.html, with CSV
    and JSON beside it.
    """
    from rtbci.analysis.study.report import study_report
    from rtbci.analysis.study.results import study_person

    return Analysis(
        partial(study_person, recurrence_times=recurrence_times),
        partial(study_report, recurrence_times=recurrence_times, seed=seed),
    )
