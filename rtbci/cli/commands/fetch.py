"""`rtbci fetch`: public recordings to try the decoder on."""

from itertools import product
from pathlib import Path

import click


@click.command("fetch")
@click.option(
    "--person",
    "people",
    type=click.IntRange(1, 109),
    multiple=True,
    default=[42],
    show_default=True,
    help="Whose recordings; repeat it for several people.",
)
@click.option(
    "--run",
    "runs",
    type=click.IntRange(1, 14),
    multiple=True,
    default=[3, 7, 11],
    show_default=True,
    help="Which run; repeatable. Left and right fist: 3, 7, 11 executed and 4, 8, 12 imagined.",
)
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="eegmmidb",
    show_default=True,
    help="The folder, which gets one folder for each person.",
)
@click.option(
    "--mirror",
    metavar="URL",
    default="https://physionet.org",
    show_default=True,
    help="A site laid out as PhysioNet's is.",
)
def command(people: tuple[int, ...], runs: tuple[int, ...], folder: Path, mirror: str) -> None:
    """Download PhysioNet's motor recordings, and print their paths.

    In the left and right runs, T1 cues the left fist and T2 the right.
    """
    from rtbci.recordings import physionet

    click.echo(physionet.CREDIT, err=True)
    for person, run in product(people, runs):
        click.echo(physionet.fetch(person, run, folder, mirror))
