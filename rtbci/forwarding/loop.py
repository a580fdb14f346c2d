"""Hands each fresh message to an output, and `unknown` when there is none or the process ends."""

import logging
import signal
from contextlib import AbstractContextManager, suppress
from typing import Protocol

from rtbci.client import Message, Subscriber
from rtbci.link.wire import unknown_after

# Ctrl-Z (SIGTSTP) ends the process too: suspended, it would leave a key down.
_ENDINGS = ("INT", "TERM", "HUP", "QUIT", "BREAK", "TSTP", "ALRM", "USR1", "USR2", "XCPU")

_log = logging.getLogger(__name__)


class Output(Protocol):
    def send(self, message: Message) -> None:
        """Pass it on now or never."""

    def close(self) -> None: ...


def forward(decisions: Subscriber, output: Output, silence_advice: str) -> None:
    """Run until a signal comes. However it ends, the last message says `stopped`."""
    last, heard = Message(run="", seq=-1, command=0), None
    with _Signals() as signals, suppress(KeyboardInterrupt):
        try:
            while True:
                last = signals.receive(decisions)
                output.send(last)
                was_heard, heard = heard, last.t_unix is not None
                if heard and not was_heard:
                    _log.info("Forwarding the service's messages. Stop with Ctrl-C.")
                elif heard != was_heard:
                    _log.warning("%s Until then the state is unknown.", silence_advice)
        finally:
            output.send(unknown_after(last, "stopped"))


class _Signals(AbstractContextManager["_Signals"]):
    """Turns each into a KeyboardInterrupt, but only in `receive`: never amid a key press."""

    def __init__(self) -> None:
        self._caught = self._waiting = False
        self._before = {n: signal.getsignal(n) for n in signal.Signals if n.name[3:] in _ENDINGS}
        for number, handler in self._before.items():
            if number.name != "SIGHUP" or handler != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._catch)

    def receive(self, decisions: Subscriber) -> Message:
        self._waiting = True
        if self._caught:
            self._catch()
        message = decisions.receive()
        self._waiting = False
        return message

    def _catch(self, *details: object) -> None:
        self._caught = True
        if self._waiting:
            self._waiting = False
            raise KeyboardInterrupt

    def __exit__(self, *error: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)
