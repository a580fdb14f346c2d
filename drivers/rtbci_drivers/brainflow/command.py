"""`rtbci brainflow`."""

from typing import Any

import click

from rtbci.cli.options import channels_option, given, json_option, warn_unused
from rtbci.cli.output import print_json, print_table
from rtbci_drivers.commands import until_stopped


@click.command("brainflow")
@click.argument("board", metavar="BOARD", required=False)
@click.option("--list", "as_list", is_flag=True, help="List the boards, and what each needs.")
@json_option
@channels_option
@click.option("--name", default="BrainFlow", show_default=True, help="Name of the LSL stream.")
@click.option("--wait", is_flag=True, help="Start when a consumer has connected.")
@click.option("--serial-port", metavar="PORT", help="The dongle's port: COM3, /dev/ttyUSB0.")
@click.option("--mac-address", metavar="MAC", help="Which Bluetooth device, if there are several.")
@click.option("--serial-number", metavar="TEXT", help="Which device, if there are several.")
@click.option("--ip-address", metavar="HOST", help="A Wi-Fi board's address.")
@click.option("--ip-port", type=click.IntRange(1, 65535), metavar="N", help="A Wi-Fi board's port.")
@click.option("--other-info", metavar="TEXT", help="Passed on to BrainFlow, as `fw:2` is.")
@click.option("--file", metavar="FILE", help="For playback: a file that BrainFlow wrote.")
@click.option("--master-board", metavar="BOARD", help="For playback: the board that made the file.")
def command(
    board: str | None,
    as_list: bool,
    as_json: bool,
    channels: list[str] | None,
    name: str,
    wait: bool,
    **parameters: Any,
) -> None:
    """Send the EEG of an OpenBCI, Unicorn or other BrainFlow board to LSL.

    BOARD is one from --list, or `playback`. Give the electrodes' real positions with --channels,
    and - for an input that is not used. It reconnects by itself. No device has been tried yet.
    """
    if as_list == (board is not None):
        raise click.UsageError("Give either a BOARD or --list.")
    if as_list:
        warn_unused("with --list", *given().keys() - {"--list", "--json"})
    else:
        warn_unused("without --list", "--json")
    with until_stopped():
        from rtbci_drivers.brainflow import boards, bridge

        if board is None:
            _print_boards(as_json)
        else:
            bridge.run(boards.find_device(board, parameters), name, channels, wait)


def _print_boards(as_json: bool) -> None:
    from rtbci_drivers.brainflow.boards import list_boards

    boards = list_boards().values()
    if as_json:
        keys = ("name", "rate_hz", "channels", "address")
        facts = [(b.name, b.rate_hz, b.channels, b.needs) for b in boards]
        print_json([dict(zip(keys, values, strict=True)) for values in facts])
    else:
        rows = [
            (b.name, str(len(b.channels)), f"{b.rate_hz:g}", f"--{b.needs}" if b.needs else "")
            for b in boards
        ]
        print_table("BrainFlow's boards", ("board", "channels", "Hz", "needs"), rows)
