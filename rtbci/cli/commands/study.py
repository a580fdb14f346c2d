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
    help="What RTE counts: white gaps, as the decoder does, or from the centre of one black run "
    "to the next, as RecurrenceAnalysis.jl and the 2020 paper do.",
)
def command(analysis: Analysis, recurrence_times: str) -> None:
    """Run the published study of left and right hand movements.

    Tests how DET, RTE and RR change with movement and differ between the hands (Pitsik et al. 2019
    and 2020). REC is one person's files or folder, or a cohort: a folder for each person, or BIDS
    names. Writes study.html, with CSV and JSON beside it.
    """
    from rtbci.analysis.study.report import study_report
    from rtbci.analysis.study.results import study_person

    seed = analysis.seed
    work = partial(
        study_person, inputs=analysis.inputs, recurrence_times=recurrence_times, seed=seed
    )
    analysis.finish(study_report(analysis.each_person(work), recurrence_times, seed))
