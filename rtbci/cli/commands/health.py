"""`rtbci health`"""

import time
from pathlib import Path

import click

from rtbci.cli.options import json_option
from rtbci.cli.output import print_json
from rtbci.cli.subscribing import subscriber_options


@click.command("health")
@subscriber_options
@click.option(
    "--timeout",
    "timeout_s",
    type=click.FloatRange(0, 3600, min_open=True),
    metavar="SECONDS",
    default=3.0,
    show_default=True,
    help="How long to wait.",
)
@click.option(
    "--allow-unknown", is_flag=True, help="Pass a live service that has no signal or is paused."
)
@json_option
def command(
    endpoint: str,
    key: Path | None,
    server_key: Path | None,
    timeout_s: float,
    allow_unknown: bool,
    as_json: bool,
) -> None:
    """Exit with 0 if a fresh decision arrives, and with 1 if none does.

    ENDPOINT is tcp://127.0.0.1:5556 unless given.
    """
    from rtbci.cli.listening import describe, silence_advice
    from rtbci.client import Subscriber

    deadline = time.monotonic() + timeout_s
    with Subscriber(endpoint, key=key, server_key=server_key) as decisions:
        for message in decisions:
            alive = message.t_unix is not None and message.reason != "stopped"
            healthy = alive and (allow_unknown or message.state != "unknown")
            if healthy or not time.monotonic() < deadline:
                break
    if as_json:
        state = {"state": message.state, "reason": message.reason}
        print_json({"healthy": healthy, "alive": alive, **state})
    elif healthy:
        click.echo(f"healthy: {describe(message)}")
    if not healthy:
        raise click.ClickException(
            f"The service runs, but says unknown ({message.reason!r}). See its log."
            if alive
            else silence_advice(endpoint)
        )
