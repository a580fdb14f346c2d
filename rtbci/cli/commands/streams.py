"""`rtbci streams`"""

import click

from rtbci.cli.options import json_option
from rtbci.cli.output import print_json, print_table


@click.command("streams")
@click.option(
    "--timeout",
    "timeout_s",
    type=click.FloatRange(0.6, 3600),
    metavar="SECONDS",
    default=1.0,
    show_default=True,
    help="How long to search.",
)
@json_option
def command(timeout_s: float, as_json: bool) -> None:
    """List the LSL streams in reach."""
    from rtbci.service.inlet.choice import address, flag
    from rtbci.service.inlet.streams import list_streams, search_advice

    streams = list_streams(timeout_s)
    if as_json:
        keys = ("name", "type", "n_channels", "rate_hz", "format", "host", "source_id", "uid")
        print_json([{key: getattr(stream, key) for key in keys} for stream in streams])
    elif streams:
        rows = (
            (s.name, s.type, s.n_channels, f"{s.rate_hz:g}" if s.rate_hz else "-", s.format, s.host)
            for s in streams
        )
        print_table(
            "LSL streams",
            ("name", "type", "channels", "rate (Hz)", "format", "host"),
            ([repr(str(cell))[1:-1] for cell in row] for row in rows),
        )
        for stream in streams:  # in the table, an ID could be cut short
            if stream.is_signal and address(stream, streams) != stream.name:
                click.echo(f"For {stream} of type {stream.type!r}, give {flag(stream, streams)}")
    if not streams:
        click.echo(f"No LSL streams were found. {search_advice()}", err=True)
