"""The arguments of the commands that subscribe to a service."""

from pathlib import Path

import click

from rtbci.cli.options import Command
from rtbci.link.wire import DEFAULT_ENDPOINT

KEY_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def key_options(command: Command) -> Command:
    """Adds `key` and `server_key`."""
    command = click.option("--server-key", type=KEY_FILE, help="The service's .key file.")(command)
    return click.option("--key", type=KEY_FILE, help="This client's .key_secret file.")(command)


def subscriber_options(command: Command) -> Command:
    """Adds `endpoint`, `key` and `server_key`."""
    return click.argument("endpoint", default=DEFAULT_ENDPOINT)(key_options(command))
