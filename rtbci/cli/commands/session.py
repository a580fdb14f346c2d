"""`rtbci session`"""

from pathlib import Path
from typing import Any

import click

from rtbci.cli.options import warn_unused
from rtbci.cli.page_options import browser_option, output_options, publish_option
from rtbci.cli.subscribing import KEY_FILE
from rtbci.link.wire import DEFAULT_ENDPOINT


@click.command("session")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8556,
    show_default=True,
    help="The page's port on 127.0.0.1; 0 takes any free one.",
)
@browser_option
@click.option(
    "--folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    default=".",
    help="Where recordings and models are found and saved; made if needed.  [default: here]",
)
@publish_option
@output_options
@click.option(
    "--watch",
    is_flag=False,
    flag_value=DEFAULT_ENDPOINT,
    metavar="[ENDPOINT]",
    help="Only show a service that is already running.",
)
@click.option("--key", type=KEY_FILE, help="With --watch: this client's .key_secret file.")
@click.option("--server-key", type=KEY_FILE, help="With --watch: the service's .key file.")
def command(
    port: int,
    no_browser: bool,
    folder: Path,
    watch: str | None,
    key: Path | None,
    server_key: Path | None,
    **outputs: Any,
) -> None:
    """Open the operator page: connect, check, calibrate, go live.

    The page's simulator lets you try every step with no hardware. Stop with Ctrl-C.
    """
    if watch is None and (key or server_key):
        raise click.UsageError("--key and --server-key need --watch.")
    if watch is not None and any(outputs[name] for name in ("websocket", "origin", "lsl_outlet")):
        raise click.UsageError("With --watch, the service's outputs are those of `rtbci serve`.")
    from rtbci.service.settings import Settings
    from rtbci.session.live import LiveView
    from rtbci.session.processes.tasks import run_until_interrupted
    from rtbci.session.server import Backend, serve_page
    from rtbci.session.session import Session

    async def host(backend: Backend) -> None:
        async with serve_page(backend, port, browse=not no_browser) as address:
            click.echo(f"The page is at {address}  Stop with Ctrl-C.")
            await backend.follow()

    if watch is None:
        run_until_interrupted(host(Session(folder, Settings(**outputs))))
    else:
        warn_unused("with --watch", "--folder", "--publish")
        with LiveView(watch, key=key, server_key=server_key) as view:
            run_until_interrupted(host(view))
