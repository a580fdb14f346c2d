"""`rtbci forward`"""

import functools
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.cli.options import Command
from rtbci.cli.subscribing import key_options
from rtbci.link.wire import DEFAULT_ENDPOINT

if TYPE_CHECKING:
    from rtbci.forwarding.loop import Output

address_argument = click.argument("address", metavar="HOST:PORT")
insecure_option = click.option(
    "--insecure", is_flag=True, help="Send beyond this machine, where anyone can read it."
)


@click.group("forward")
def command() -> None:
    """Pass a service's decisions to another program or a device.

    When the service falls silent, each of these says `unknown` by itself. Stop with Ctrl-C.
    """


def forwarder(make_output: Callable[..., "Output"]) -> Command:
    """A command that subscribes, and feeds the output that `make_output` gives."""

    @click.option(
        "--from",
        "endpoint",
        metavar="ENDPOINT",
        default=DEFAULT_ENDPOINT,
        show_default=True,
        help="Where the service publishes.",
    )
    @key_options
    @functools.wraps(make_output)
    def run(endpoint: str, key: Path | None, server_key: Path | None, **options: Any) -> None:
        from rtbci.cli.listening import silence_advice
        from rtbci.client import Subscriber
        from rtbci.forwarding.loop import forward
        from rtbci.logs import in_background

        with (
            in_background(),
            Subscriber(endpoint, key=key, server_key=server_key) as decisions,
            closing(make_output(**options)) as output,
        ):
            forward(decisions, output, silence_advice(endpoint))

    return run


@command.command()
@address_argument
@insecure_option
@forwarder
def udp(address: str, insecure: bool) -> "Output":
    """Send each message as one datagram of JSON."""
    from rtbci.forwarding.datagrams import JsonOutput

    return JsonOutput(address, insecure)


@command.command()
@address_argument
@insecure_option
@forwarder
def osc(address: str, insecure: bool) -> "Output":
    """Send OSC, for Max, Pure Data or TouchDesigner.

    Each value has an address under /rtbci/: state, direction (-1 left, 1 right, else 0), reason,
    command, p_left, p_right, p_rest, laterality, trial, answer and progress.
    """
    from rtbci.forwarding.datagrams import OscOutput

    return OscOutput(address, insecure)


@command.command()
@click.argument("port")
@click.option(
    "--baud", type=click.IntRange(min=300), default=115200, show_default=True, help="Its speed."
)
@click.option(
    "--reset-wait",
    type=click.FloatRange(0, 60),
    metavar="SECONDS",
    default=2.0,
    show_default=True,
    help="Send nothing for so long after opening the port, which resets an Arduino.",
)
@forwarder
def serial(port: str, baud: int, reset_wait: float) -> "Output":
    """Write a line to a serial port for each message.

    The line is L, R, N for rest, or U for unknown. PORT is like COM3 or /dev/ttyACM0.
    """
    from rtbci.forwarding.serial_port import SerialOutput

    return SerialOutput(port, baud, reset_wait)


@command.command()
@click.option("--left", metavar="KEY", default="left", help="For left.  [default: left arrow]")
@click.option("--right", metavar="KEY", default="right", help="For right.  [default: right arrow]")
@click.option("--tap", is_flag=True, help="Press once for each command, and don't hold.")
@forwarder
def keys(left: str, right: str, tap: bool) -> "Output":
    """Hold a key down while a command lasts.

    KEY is a character, or a name such as space, enter, up or shift. The keys go to whichever window
    has the focus.
    """
    from rtbci.forwarding.keyboard import KeyOutput

    return KeyOutput(left, right, tap)
