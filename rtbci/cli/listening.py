"""Decisions in the terminal."""

import json
import logging
import sys
import time
from contextlib import AbstractContextManager
from pathlib import Path

import click

from rtbci.client import Subscriber
from rtbci.link import sockets, wire
from rtbci.link.wire import Message

_SILENCE_MS = 2000
_COLOURS = {"left": "cyan", "right": "magenta", "rest": "green", "unknown": "yellow"}
WIDTH = 79

_log = logging.getLogger(__name__)


def silence_advice(endpoint: str) -> str:
    return f"Nothing arrives from {endpoint}. Check that `rtbci serve` runs there, and any keys."


def _unheard(message: Message) -> bool:
    return message.t_unix is None and message.reason != "stopped"


def describe(message: Message) -> str:
    if message.state != "unknown":
        chances = {"left": message.p_left, "rest": message.p_rest, "right": message.p_right}
        detail = "  ".join(f"{state} {chance or 0:4.0%}" for state, chance in chances.items())
    elif _unheard(message):
        detail = "no word from the service"
    else:
        detail = ascii(message.reason).strip("'").replace("_", " ")
    return f"{message.state.upper():8} {detail:34} command {message.command!r}"


class Rows(AbstractContextManager["Rows"]):
    """A row for each change, as things stood then. In a terminal, one more shows the present."""

    def __init__(self) -> None:
        self._live = sys.stdout.isatty()
        self._shown: object = None

    def show(self, when: str, message: Message, before: str = "") -> None:
        trial = f"  trial {message.trial!r} {ascii(message.answer)[1:-1]}" if message.trial else ""
        text, colour = before + describe(message) + trial, _COLOURS[message.state]
        state = before, message.state, message.reason, message.command, trial, _unheard(message)
        if state != self._shown:
            self._shown = state
            click.secho(f"{when}  {text}".ljust(WIDTH if self._live else 0), fg=colour)
        if self._live:
            click.secho(
                f"{'now':>{len(when)}}  {text}"[:WIDTH].ljust(WIDTH) + "\r", fg=colour, nl=False
            )

    def __exit__(self, *error: object) -> None:
        if self._live:
            click.echo()


def show_state(endpoint: str, key: Path | None, server_key: Path | None) -> None:
    with Subscriber(endpoint, key=key, server_key=server_key) as decisions, Rows() as rows:
        _log.info("Listening to %s. Stop with Ctrl-C.", endpoint)
        for message in decisions:
            rows.show(time.strftime("%H:%M:%S"), message)


def print_messages(endpoint: str, key: Path | None, server_key: Path | None) -> None:
    """Every message, in order, as JSON Lines."""
    with sockets.subscribe(endpoint, wire.TOPIC, key, server_key, newest_only=False) as socket:
        while True:
            if not socket.poll(_SILENCE_MS):
                _log.warning("%s", silence_advice(endpoint))
                while not socket.poll(_SILENCE_MS):  # Windows sees Ctrl-C only between polls
                    pass
            click.echo(json.dumps(vars(wire.decode(socket.recv()))))
