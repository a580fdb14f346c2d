"""`rtbci connectivity`: which links between channels change with movement."""

from functools import partial

import click

from rtbci.cli.analysis import Analysis, analysis_options


@click.command("connectivity")
@analysis_options
def command(seed: int) -> Analysis:
    """Find the pairs of electrodes whose coupling changes with movement.

    Compares the mu and beta rhythms of twelve frontal and motor channels with the rest before each
    cue, as in Pitsik and Frolov (2020). REC is one person's files or folder, or a folder of people.
    Analyse executed and imagined runs apart, with --match. Writes connectivity.html, with CSV and
    JSON beside it.
    """
    from rtbci.analysis.connectivity.report import connectivity_report
    from rtbci.analysis.connectivity.results import person_network

    return Analysis(person_network, partial(connectivity_report, seed=seed))
