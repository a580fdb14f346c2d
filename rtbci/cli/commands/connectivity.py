"""`rtbci connectivity`: which links between channels change with movement."""

from functools import partial

import click

from rtbci.cli.analysis import Analysis, analysis_options


@click.command("connectivity")
@analysis_options
def command(analysis: Analysis) -> None:
    """Find the links between channels that change with movement.

    Follows the recurrence-based measure of dependence between twelve frontal and motor channels, in
    mu and beta, against baseline (Pitsik and Frolov 2020). REC is one person's files or folder, or
    a cohort. Analyse executed and imagined runs apart, with --match. Writes connectivity.html, with
    CSV and JSON beside it.
    """
    from rtbci.analysis.connectivity.report import connectivity_report
    from rtbci.analysis.connectivity.results import person_network

    work = partial(person_network, inputs=analysis.inputs, seed=analysis.seed)
    analysis.finish(connectivity_report(analysis.each_person(work), analysis.seed))
