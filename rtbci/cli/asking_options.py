"""The flags about trials that `serve` and `decode` share."""

import click

wrong_answers_option = click.option(
    "--wrong-answers",
    type=float,
    metavar="SHARE",
    help="Wrong answers to allow, as a share of the trials.  [default: as calibrated]",
)
