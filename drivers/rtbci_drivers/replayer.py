"""A recording and its markers as LSL streams."""

import logging
import time

from rtbci import lsl
from rtbci.recordings.recording import Recording
from rtbci_drivers.outlets import MarkerOutlet, SignalOutlet, columns_of
from rtbci_drivers.playback import Pacer, check_playable, chunks

_POLL_S = 0.1
_LINGER_S = 2.0

log = logging.getLogger(__name__)


def replay(recording: Recording, name: str, speed: float, loop: bool, wait: bool) -> None:
    """Play `recording`. Timestamps follow its own clock at any speed, so its gaps stay gaps."""
    check_playable(recording)
    markers = MarkerOutlet(name)
    columns = columns_of(recording.channels, recording.kinds)
    signal = SignalOutlet(name, columns, recording.rate_hz, speed, recording.simulated)
    if wait:
        signal.await_consumer(markers)
    log.info(
        "Replaying %.0f s of %r as the LSL stream %r. Ctrl-C stops.",
        recording.duration_s,
        recording.name,
        name,
    )
    pacer, origin = Pacer(speed), lsl.load().local_clock()
    for chunk in chunks(recording, loop):
        pacer.wait_until(chunk.times_s[-1])
        for marker in chunk.markers:
            markers.push(marker.label, origin + marker.onset_s)
        signal.push(chunk.samples, origin + chunk.times_s)
    # Closing an outlet throws away whatever its consumers have not taken yet.
    deadline = time.monotonic() + _LINGER_S
    while signal.wait_for_consumer(0.0) and time.monotonic() < deadline:
        time.sleep(_POLL_S)
    log.info("The recording has ended.")
