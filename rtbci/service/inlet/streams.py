"""Finding LSL streams, and reading their descriptions."""

import math
import socket
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from rtbci import lsl
from rtbci.errors import RtbciError

# liblsl asks its known peers, and so most local streams, half a second into a search.
SEARCH_S = 0.8
LOOKS_PER_SEARCH = 4
CONNECT_S = 5.0
_FORMATS = ("undefined", "float32", "float64", "string", "int32", "int16", "int8", "int64")
_EEG_TYPES = ("eeg", "exg", "")  # `mne-lsl player` gives no type to a mix of channel types


class StreamLost(RtbciError):
    """The source has closed, or does not answer."""


@dataclass(frozen=True)
class Stream:
    """A stream as it announces itself. `uid` changes whenever the source restarts."""

    name: str
    type: str
    n_channels: int
    rate_hz: float
    format: str
    host: str
    source_id: str
    uid: str
    handle: Any = field(default=None, repr=False, compare=False)
    created_at: float = field(default=math.inf, compare=False)  # on its machine's LSL clock

    @property
    def is_signal(self) -> bool:
        return self.rate_hz > 0 and self.format != "string"

    @property
    def is_local(self) -> bool:
        return self.host == socket.gethostname()

    @property
    def is_eeg(self) -> bool:
        return self.is_signal and self.type.lower() in _EEG_TYPES

    def __str__(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "irregular"
        return f"{self.name!r} ({self.n_channels} ch, {rate}, on {self.host!r})"


class Search:
    """Searches that overlap, so that a new stream shows within a look or two.

    One of liblsl's continuous resolvers, left to itself, asks its peers far less often.
    """

    def __init__(self) -> None:
        self._resolvers: deque[Any] = deque(maxlen=LOOKS_PER_SEARCH)

    def look(self) -> list[Stream]:
        """Wait a moment, and list what has answered since `LOOKS_PER_SEARCH` looks ago."""
        self._resolvers.append(lsl.load().ContinuousResolver())
        time.sleep(SEARCH_S / LOOKS_PER_SEARCH)
        found = {info.uid(): info for each in self._resolvers for info in each.results()}
        return _by_name(found.values())


def list_streams(wait_s: float = SEARCH_S) -> list[Stream]:
    """Every stream that answers within `wait_s`, by name."""
    return _by_name(lsl.load().resolve_streams(wait_s))


def _by_name(infos: Iterable[Any]) -> list[Stream]:
    streams = (
        Stream(
            name=info.name(),
            type=info.type(),
            n_channels=info.channel_count(),
            rate_hz=info.nominal_srate(),
            format=_FORMATS[info.channel_format()],
            host=info.hostname(),
            source_id=info.source_id(),
            uid=info.uid(),
            handle=info,
            created_at=info.created_at(),
        )
        for info in infos
    )
    return sorted(streams, key=lambda stream: (stream.name, stream.source_id, stream.uid))


def search_advice() -> str:
    """Where the search went, and how to widen it."""
    if (config := lsl.config_path()) == lsl.LOCAL_CONFIG:
        return (
            "Only this machine is searched. To look beyond it, write an lsl_api.cfg in this folder "
            "with the two lines `[lab]` and `KnownPeers = {127.0.0.1, THE-OTHER-MACHINE}`."
        )
    return (
        f"{config} sets where to search. To look beyond this machine, add the other one to "
        "`KnownPeers` under `[lab]` there, and check its firewall."
    )


def channel_fields(info: Any, name: str) -> list[str]:
    """One field of each channel in a full stream description; empty where it is not given."""
    values = []
    channel = info.desc().child("channels").child("channel")
    while not channel.empty():
        values.append(channel.child_value(name).strip())
        channel = channel.next_sibling("channel")
    count = info.channel_count()
    return (values + [""] * count)[:count]
