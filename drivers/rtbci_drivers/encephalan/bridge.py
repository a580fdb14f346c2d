"""The bridge: the amplifier program's messages in, LSL streams out.

- Lost slices are a gap of that length in the timestamps, and get a warning.
- A stop and start, or slice numbers that go back or leap, are a break of the time that passed, and
  of at least 0.25 s.
- If the amplifier's clock drifts, timestamps are slewed towards this machine's, by 3% at most.
- A backlog keeps its own times, so the service drops it. After one on connection, a break brings
  the times back to the present.
- A pause that skips no numbers is a gap, once the delay has held steady for 2 s. A link that stays
  that late looks the same.
- A changed montage or rate closes the stream, and a new one opens under the same name.
- After a refused or lost connection, or silence of 10 s while acquiring or 2 min while stopped, it
  reconnects every 0.5 s for ever. The streams stay open.
- An impossible length or count is logged, and it reconnects. If the server has never sent a valid
  study, it exits with 1. An unknown frame is skipped.
"""

import logging
import time
from collections.abc import Iterable

import numpy as np

from rtbci import lsl
from rtbci.channels import kind_of, listing
from rtbci.recordings.units import microvolts_per
from rtbci.watchdog import Watchdog
from rtbci_drivers.encephalan.connection import Disconnected, Server, receive
from rtbci_drivers.encephalan.frames import ProtocolError
from rtbci_drivers.encephalan.messages import Acquisition, Lead, Mark, Message, Montage, Slice
from rtbci_drivers.outlets import Column, MarkerOutlet, SignalOutlet
from rtbci_drivers.sample_clock import SampleClock

_RETRY_S = 0.5

log = logging.getLogger(__name__)


def run(server: Server, name: str) -> None:
    """Relay until interrupted, through refusals, stops and lost connections.

    Bad bytes from a server that has never described a study end the run, since it is probably
    another program. Later ones only end the connection.
    """
    relay, watchdog = Relay(name), Watchdog()
    reported = ""
    while True:
        watchdog.beat()
        try:
            for batch in receive(server):
                watchdog.beat()
                relay.handle(batch)
                if any(isinstance(message, Slice) for message in batch):
                    reported = ""
        except (Disconnected, ProtocolError) as error:
            if isinstance(error, ProtocolError) and not relay.has_study:
                raise
            trouble = str(error)
        if trouble != reported:
            log.warning("%s Trying again until it works.", trouble)
        reported = trouble
        relay.restart_clock()
        time.sleep(_RETRY_S)


def conversion(channel: Lead) -> tuple[Column, float]:
    """The channel's column on LSL, and the worth of one bit there. Voltages become microvolts."""
    column = Column(channel.name, kind_of(channel.name))
    if (scale := microvolts_per(channel.unit)) is None:
        return column._replace(unit=channel.unit), channel.bit_weight
    return column, channel.bit_weight * scale


class Relay:
    """Owns the LSL streams, which outlive a connection for as long as the montage is the same."""

    def __init__(self, name: str) -> None:
        self._now, self._name = lsl.load().local_clock, name
        self._markers = MarkerOutlet(name)
        self._signal: SignalOutlet | None = None
        self._layout: tuple[tuple[Column, ...], float, float] | None = None
        self._weights = np.empty(0)
        self._clock = SampleClock(1.0)
        self._run: list[Slice] = []
        self._marks: list[Mark] = []

    @property
    def has_study(self) -> bool:
        return self._signal is not None

    def restart_clock(self) -> None:
        self._clock.restart()

    def handle(self, batch: Iterable[Message]) -> None:
        """Send on messages that arrived together, consecutive slices as one chunk."""
        for message in batch:
            match message:
                case Slice():
                    if self._run and message.number != self._run[-1].number + 1:
                        self._flush()
                    self._run.append(message)
                case Mark():
                    self._marks.append(message)
                case Montage():
                    self._flush()
                    self._open(message)
                case Acquisition():
                    self._flush()
                    log.info("Acquisition has %s.", "started" if message.started else "stopped")
                    if not message.started:
                        self.restart_clock()
        self._flush()

    def _flush(self) -> None:
        now = self._now()
        if self._run and self._signal is not None:
            stamps = self._clock.stamp(self._run[0].number, len(self._run), now)
            self._signal.push(np.array([one.values for one in self._run]) * self._weights, stamps)
        for mark in self._marks:
            self._markers.push(mark.label, self._clock.time_of(mark.number, now))
        self._run.clear()
        self._marks.clear()

    def _open(self, study: Montage) -> None:
        columns, weights = zip(*map(conversion, study.channels), strict=True)
        self._weights = np.array(weights)
        if self._layout != (layout := (columns, study.rate_hz, study.speed)):
            self._layout = layout
            self._signal = None  # closes the old stream before a second of its name appears
            self._signal = SignalOutlet(self._name, *layout)
            self._clock = SampleClock(study.rate_hz, real_time=study.speed == 1)
        log.info(
            "Sending %s at %g Hz as the LSL stream %r.",
            listing([column.label for column in columns]),
            study.rate_hz,
            self._name,
        )
