"""`rtbci listen`"""

from contextlib import suppress
from pathlib import Path

import click

from rtbci.cli.options import json_option
from rtbci.cli.subscribing import subscriber_options


@click.command("listen")
@subscriber_options
@json_option
def command(endpoint: str, key: Path | None, server_key: Path | None, as_json: bool) -> None:
    """Show a service's decisions as they come.

    ENDPOINT is tcp://127.0.0.1:5556 unless given. With --json, every message that the service
    sends is printed, one a line. Stop with Ctrl-C.
    """
    from rtbci.cli import listening

    show = listening.print_messages if as_json else listening.show_state
    with suppress(KeyboardInterrupt):
        show(endpoint, key, server_key)
