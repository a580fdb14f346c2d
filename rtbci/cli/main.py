"""The `rtbci` command: finds the subcommands, and turns users' mistakes into plain messages."""

import io
import logging
import pkgutil
import sys
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import click

from rtbci.cli import commands
from rtbci.cli.commands import DRIVER_GROUP
from rtbci.cli.waiting import FINITE, counting_seconds
from rtbci.errors import RtbciError
from rtbci.session.processes import lifeline

_TASKS = {
    "Try it, or work with a person in the chair": "demo session report",
    "Drive a game or a device": "serve listen forward health keys",
    "Work with recordings": "info calibrate evaluate decode fetch",
    "Get a signal": "streams simulate replay brainflow encephalan encephalan-emulator",
    "Repeat the published analyses": "study connectivity screen",
}


class _Commands(click.Group):
    """The modules of `rtbci.cli.commands`, and whatever drivers register, loaded on demand."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        _allow_any_text()
        lifeline.hold()
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*_built_in(), *entry_points(group=DRIVER_GROUP).names})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command: click.Command | None = None
        if cmd_name in _built_in():
            command = import_module(f"{commands.__name__}.{cmd_name}").command
        else:
            for entry in entry_points(group=DRIVER_GROUP, name=cmd_name):
                command = entry.load()
        if command and command.help and not command.short_help:  # which click would cut short
            command.short_help = " ".join(command.help.split("\n\n")[0].split())
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """By task. Those that other packages register come last."""
        names, tasks = self.list_commands(ctx), {task: n.split() for task, n in _TASKS.items()}
        others = [name for name in names if not any(name in known for known in tasks.values())]
        for task, listed in (tasks | {"From other packages": others}).items():
            found = [(name, self.get_command(ctx, name)) for name in listed]
            if rows := [(name, c.get_short_help_str()) for name, c in found if c and not c.hidden]:
                with formatter.section(task):
                    formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RtbciError as error:
            raise click.ClickException(str(error)) from error


def _allow_any_text() -> None:
    """Write UTF-8 to files and pipes. Windows would use a code page, which may lack `мкВ`."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _built_in() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(commands.__path__)]


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rtbci", prog_name="rtbci")
@click.option(
    "--config",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Take options from a TOML file, with a table for each command. Flags override it.",
)
@click.pass_context
def main(ctx: click.Context, config: Path | None) -> None:
    """Turn EEG into left, right or rest, in real time. Start with `rtbci demo`.

    Research software, not a medical device.
    """
    ctx.with_resource(counting_seconds(to_the_end=ctx.invoked_subcommand in FINITE))
    logging.basicConfig(format="%(levelname)s: %(message)s", level=logging.WARNING)
    for package in ("rtbci", "rtbci_drivers"):
        logging.getLogger(package).setLevel(logging.INFO)
    if config is not None:
        from rtbci.cli.config import read_defaults

        ctx.default_map = read_defaults(config, main, ctx)
