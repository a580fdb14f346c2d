"""Flags that several commands share, so that they are spelt and explained alike."""

import functools
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., None]


def _names(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str] | None:
    return None if value is None else [name.strip() for name in value.split(",")]


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace existing output.")
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Random seed."
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="People to work on at once.  [default: one a core]"
)
channels_option = click.option(
    "--channels",
    metavar="A,B,...",
    callback=_names,
    help="Name every channel, in order, where the source doesn't or is wrong.",
)
unit_option = click.option(
    "--unit", metavar="V|mV|uV", help="The samples' unit, where the source has none or is wrong."
)
match_option = click.option(
    "--match",
    multiple=True,
    metavar="GLOB",
    help="Use only files whose names fit, e.g. '*R03*'. Repeatable.",
)
decoder_option = click.option(
    "--decoder",
    type=click.Choice(["rqa", "paper", "hybrid"]),
    default="rqa",
    show_default=True,
    help="Recurrence measures alone, the published settings, or with a tangent space added.",
)
budget_option = click.option(
    "--false-per-minute",
    type=float,
    default=1.0,
    show_default=True,
    metavar="N",
    help="False commands to allow for each minute of rest.",
)


def cue_options(command: Command) -> Command:
    """Adds `left` and `right`."""
    for side in ("right", "left"):
        text = f"The marker that cues the {side} hand, unless it is a plain word."
        command = click.option(f"--{side}", metavar="LABEL", help=text)(command)
    return command


def reading_options(command: Command) -> Command:
    """Adds the flags that settle an ambiguous file, as `reading`: keywords of `read_recording`."""

    @channels_option
    @unit_option
    @click.option(
        "--rate", "rate_hz", type=float, metavar="HZ", help="Sampling rate, if the file has none."
    )
    @click.option("--encoding", metavar="NAME", help="Encoding of the file's text, e.g. cp1251.")
    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        reading = {key: options.pop(key) for key in ("channels", "unit", "rate_hz", "encoding")}
        command(reading=reading, **options)

    return wrapper
