"""The kinds of source that the page offers, each with the command that puts it on LSL."""

import json
import random
import subprocess
import sys
import uuid
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from rtbci.errors import RtbciError
from rtbci.service.inlet.choice import fitting
from rtbci.service.inlet.streams import Stream
from rtbci.service.settings import Settings
from rtbci.session.page import Json, Request
from rtbci.session.processes.children import flags
from rtbci.session.visits.folder import Folder
from rtbci.session.visits.visits import Visit


@dataclass(frozen=True)
class Origin:
    """Where EEG comes from. `command` puts it on the LSL stream `stream`, unless it is there."""

    title: str
    stream: str
    command: tuple[str, ...] = ()
    recording: Path | None = None
    channels: tuple[str, ...] = ()
    unit: str | None = None
    rate_hz: float | None = None
    address: str | None = None  # which stream, where several have the name

    @property
    def cue_stream(self) -> str:
        return f"{self.stream}-cues"

    @property
    def overrides(self) -> list[str]:
        """The flags that tell `rtbci serve` what the operator said of the stream."""
        return flags(channels=",".join(self.channels), unit=self.unit, rate=self.rate_hz)


@cache
def brainflow_boards() -> list[Json]:
    """What `rtbci brainflow --list` offers; nothing unless BrainFlow is installed."""
    if find_spec("brainflow") is None:
        return []
    command = [sys.executable, "-m", "rtbci", "brainflow", "--list", "--json"]
    listed = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return [] if listed.returncode else list(json.loads(listed.stdout))


def person_seed(code: str | None) -> int:
    """The simulator has a person of its own for each code."""
    return zlib.crc32((code or "").encode())


def read_origin(
    request: Request, folder: Folder, visit: Visit, streams: Sequence[Stream]
) -> Origin:
    kind = request.get("kind", str)
    stream = f"rtbci-{kind}-{uuid.uuid4().hex[:4]}"
    if kind == "simulator":
        noise = random.randrange(10**6)  # or two runs of one visit would hold the same signal
        person = flags(seed=person_seed(visit.person), visit=visit.number, run=noise)
        command = ("simulate", "--live", *person, *flags(name=stream, cues=f"{stream}-cues"))
        return Origin("the simulator", stream, command)
    if kind == "encephalan":
        host, port = request.get("host", str).strip(), request.get("port", str)
        command = ("encephalan", *flags(name=stream, host=host, port=port))
        return Origin(f"Encephalan at {host}:{port}", stream, command)
    channels = request.optional("channels", str) or ""
    names = tuple(map(str.strip, channels.split(","))) if channels.strip() else ()
    if kind == "brainflow":
        address_flags = {board["name"]: board["address"] for board in brainflow_boards()}
        if (board := request.get("board", str)) not in address_flags:
            raise RtbciError("Choose one of BrainFlow's boards.")
        flag = address_flags[board]
        address = {flag: request.get("address", str).strip()} if flag else {}
        options = flags(name=stream, channels=",".join(names), **address)
        return Origin(f"BrainFlow's {board}", stream, ("brainflow", board, *options))
    name = request.get("name", str)
    if kind == "recording":
        path = folder.find(name)
        return Origin(name, stream, ("replay", str(path), "--loop", *flags(name=stream)), path)
    unit, rate_hz = request.get("unit", str) or None, request.optional("rate_hz", float)
    Settings(unit=unit, rate=rate_hz)  # refuses what the service would
    stream = next((found.name for found in fitting(streams, name)), name)
    return Origin(stream, stream, channels=names, unit=unit, rate_hz=rate_hz, address=name)
