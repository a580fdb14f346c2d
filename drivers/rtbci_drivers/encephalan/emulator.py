"""A stand-in for the amplifier's program, which serves a recording in its protocol.

On Linux the default port, 120, needs root. A channel that would not fit 16 bits of 0.125 µV loses
its offset and, if need be, resolution. NaN is sent as 0.
"""

import logging
import socket
import struct
from collections.abc import Iterator

import numpy as np

from rtbci.arrays import Floats
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Recording
from rtbci_drivers.encephalan.dropouts import with_dropouts
from rtbci_drivers.encephalan.frames import ProtocolError, Splitter, Type, pack, pack_text
from rtbci_drivers.encephalan.messages import FILTER_SETTINGS
from rtbci_drivers.playback import Pacer, check_playable, chunks

PATIENT = "Эмулятор"
_BIT_WEIGHT_UV = 0.125
_FULL_SCALE = 32767
_POLL_S = 0.2  # on Windows a blocking accept is deaf to Ctrl-C
_PATIENCE_S = 10.0

log = logging.getLogger(__name__)


def run(
    recording: Recording, host: str, port: int, speed: float, loop: bool, dropouts: bool
) -> None:
    """Serve one client at a time, each from the start, until one has heard it all."""
    check_playable(recording)
    if dropouts:
        recording = with_dropouts(recording)
    offsets, weights = _fit_range(recording)
    with _listen(host, port) as listener:
        log.info("Listening on %s:%d. Ctrl-C stops.", *listener.getsockname()[:2])
        while True:
            try:
                with _accept(listener) as client:
                    everything = _read_request(client) == Type.REQUEST_ALL
                    if speed != 1:
                        client.sendall(pack(Type.EMULATED_SPEED, struct.pack("<d", speed)))
                    pacer = Pacer(speed)
                    for time_s, data in _session(recording, offsets, weights, everything, loop):
                        pacer.wait_until(time_s)
                        client.sendall(data)
            except (OSError, ProtocolError) as error:
                log.warning("Dropped the client: %s. Waiting for another.", error)
            else:
                log.info("The recording has ended.")
                return


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port))
    except (OSError, TypeError) as error:
        raise RtbciError(
            f"Cannot listen on {host}:{port}: {error}. Give an IPv4 address of this machine as "
            "--host, and a free --port above 1023."
        ) from error
    listener.settimeout(_POLL_S)
    return listener


def _accept(listener: socket.socket) -> socket.socket:
    while True:
        try:
            client = listener.accept()[0]
        except TimeoutError:
            continue
        client.settimeout(_PATIENCE_S)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return client


def _read_request(client: socket.socket) -> int:
    splitter = Splitter()
    while data := client.recv(64):
        for frame in splitter.feed(data):
            if frame.type not in (Type.REQUEST_EEG, Type.REQUEST_ALL):
                raise ProtocolError(f"the request {frame.type:#06x} is not emulated")
            return frame.type
    raise ConnectionError("it left without a request")


def _fit_range(recording: Recording) -> tuple[Floats, Floats]:
    """Each channel's offset and bit weight: 0 and the amplifier's own, if that doesn't clip.

    Otherwise the offset goes first, as in an AC-coupled amplifier, and then resolution.
    """
    low = high = np.full(len(recording.channels), np.nan)
    for _, block in recording.blocks():
        finite = np.where(np.isfinite(block), block, np.nan)
        low = np.fmin(low, np.fmin.reduce(finite))
        high = np.fmax(high, np.fmax.reduce(finite))
    limit = _FULL_SCALE * _BIT_WEIGHT_UV
    offsets = np.where(np.fmax(-low, high) > limit, (low + high) / 2, 0.0)
    doublings = np.ceil(np.log2(np.fmax((high - low) / (2 * limit), 1.0)))
    return offsets, _BIT_WEIGHT_UV * 2**doublings


def _session(
    recording: Recording, offsets: Floats, weights: Floats, everything: bool, loop: bool
) -> Iterator[tuple[float, bytes]]:
    """The bytes for one client, with the times at which they are due."""
    picks = [index for index, kind in enumerate(recording.kinds) if everything or kind == "eeg"]
    counts = struct.pack("<ii", len(picks), 1) if everything else struct.pack("<i", len(picks))
    yield 0.0, _study(recording, picks, weights) + _acquisition(started=True)
    for times_s, samples, markers in chunks(recording, loop):
        scaled = np.nan_to_num((samples - offsets) / weights)[:, picks]
        bits = np.rint(scaled).clip(-_FULL_SCALE, _FULL_SCALE).astype("<i2")
        frames = [
            pack(Type.SAMPLE, _number(time_s, recording) + counts + row.tobytes())
            for time_s, row in zip(times_s.tolist(), bits, strict=True)
        ]
        frames += [
            pack(Type.MARKER, _number(marker.onset_s, recording) + pack_text(marker.label))
            for marker in markers
        ]
        yield times_s[-1], b"".join(frames)
    yield recording.duration_s, _acquisition(started=False)


def _number(time_s: float, recording: Recording) -> bytes:
    return struct.pack("<I", round(time_s * recording.rate_hz) % 2**31)


def _study(recording: Recording, picks: list[int], weights: Floats) -> bytes:
    body = pack_text(PATIENT) + struct.pack("<i", len(picks))
    for index in picks:
        body += pack_text(recording.channels[index])
        body += struct.pack("<dd", weights[index], recording.rate_hz)
        body += pack_text("" if recording.kinds[index] == "other" else "мкВ")
        body += bytes(FILTER_SETTINGS.size)
    return pack(Type.STUDY, body + pack_text("rtbci"))


def _acquisition(started: bool) -> bytes:
    return pack(Type.ACQUISITION, struct.pack("<I", started))
