"""The one way in: any supported file, or an MNE `Raw`, as a `Recording`.

A reader in `formats` reports what the file holds, `settling` applies the user's word to that,
and `cues` finds the trials among the markers.
"""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.contents import Contents, Hints, explained
from rtbci.recordings.formats import bids
from rtbci.recordings.recording import Recording
from rtbci.recordings.settling import settle
from rtbci.recordings.text import check_encoding, printable

if TYPE_CHECKING:
    from mne.io import BaseRaw

log = logging.getLogger(__name__)

# Modules of `formats`, imported when first needed: mne alone takes a second to load.
_READERS = {
    "edf": (".edf", ".bdf"),
    "brainvision": (".vhdr",),
    "xdf": (".xdf",),
    "delimited": (".csv", ".tsv", ".txt"),
    "via_mne": (".fif", ".fif.gz", ".set", ".gdf", ".cnt", ".nedf", ".mff", ".cdt", ".lay", ".nxe"),
}
# Many programs use these extensions, so the first bytes decide.
_SIGNATURES = {
    ".dat": ("bci2000", re.compile(rb"BCI2000V=|HeaderLen=")),
    ".eeg": ("via_mne", re.compile(rb"EEG-[12]\d00|QI-403|DAE-2100")),  # Nihon Kohden
}
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_RAW_NAME = "The MNE recording"


def is_recording(path: str | Path) -> bool:
    """Whether the file is one that a search of its folder should take for a recording."""
    return _reader(Path(path)) is not None and not bids.is_sidecar(Path(path).name)


def read_recording(
    source: "str | Path | BaseRaw | Recording",
    *,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    rate_hz: float | None = None,
    encoding: str | None = None,
    exclude: Sequence[str] = (),
    markers: Sequence[str] = (),
    stream: str | None = None,
) -> Recording:
    """Open a recording. Most formats stay on disk until their samples are asked for.

    Args:
        source: A file, or an `mne.io.Raw`. A `Recording` is returned as it is.
        channels: A name for every channel, in order, where the file has none or wrong ones.
            `"..."` stands for any that are not to be used.
        unit: `V`, `mV`, `uV` or `nV`, where the file has none or a wrong one.
        rate_hz: The sampling rate of an XDF file or a table, where it has none or a wrong one.
        encoding: Of the file's text, where the guess is wrong.
        exclude: Channels not to use. With those that the file marks as bad, they are `excluded`.
        markers: The streams or columns to take markers from, instead of all.
        stream: The name or `source_id` of the EEG stream to read, where an XDF holds several.

    Raises:
        RtbciError: The file is damaged, ambiguous or beyond the limits; the message says which.
    """
    if encoding is not None:
        check_encoding(encoding)
    if rate_hz is not None:
        limits.check_rate(rate_hz, "--rate")
    hints = Hints(
        rate_hz,
        encoding,
        unit,
        channels=None if channels is None else _several(channels),
        exclude=_several(exclude or ()),
        markers=(markers,) if isinstance(markers, str) else tuple(markers or ()),
        stream=stream,
    )
    if isinstance(source, Recording):
        if hints != Hints():
            log.warning("%s has been read already: the keywords are ignored.", source.name)
        return source
    if not isinstance(source, str | os.PathLike):
        from rtbci.recordings.formats.via_mne import from_raw

        return settle(from_raw(source, _RAW_NAME), _RAW_NAME, hints)
    path = Path(source)
    name = printable(path.name)
    with explained(name):
        return settle(_with_sidecars(_open(path, hints), path, hints), name, hints)


def _several(names: Sequence[str]) -> tuple[str, ...]:
    """Python callers may write the names as on the command line, and `...` without quotes."""
    parts: Sequence[object] = names.split(",") if isinstance(names, str) else names
    return tuple("..." if part in (Ellipsis, "…") else str(part).strip() for part in parts)


def _reader(path: Path) -> str | None:
    if path.suffix.lower() in _SIGNATURES:
        reader, signature = _SIGNATURES[path.suffix.lower()]
        if not (path.is_file() and os.access(path, os.R_OK)):
            return None
        with path.open("rb") as file:
            return reader if signature.match(file.read(16)) else None
    name = path.name.lower()
    return next((module for module, suffixes in _READERS.items() if name.endswith(suffixes)), None)


def _open(path: Path, hints: Hints) -> Contents:
    reader = _reader(path)
    if path.is_dir():
        if path.suffix.lower() not in (".mff", ".mefd", ".ds"):
            raise RtbciError(f"{path} is a folder. Give a recording inside it.")
    elif not path.is_file():
        raise RtbciError(f"There is no file {path}. Check the path.")
    elif reader is None and (header := _HEADER_OF.get(path.suffix.lower())):
        raise RtbciError(f"{path.name} is one part of a recording. Open its {header} file.")
    elif bids.is_sidecar(path.name):
        raise RtbciError(f"{path.name} describes a recording. Open the recording beside it.")
    elif path.stat().st_size == 0:
        raise ValueError("it is empty")
    module = import_module(f"rtbci.recordings.formats.{reader or 'via_mne'}")
    contents: Contents = module.read(path.absolute(), hints)
    return contents


def _with_sidecars(contents: Contents, path: Path, hints: Hints) -> Contents:
    """What the file's BIDS tables add to it."""
    is_alone = sum(map(is_recording, path.parent.iterdir())) == 1
    if events := bids.find_table(path, "events", is_alone):
        contents = replace(contents, curated=bids.read_events(events, contents, hints))
    if channels := bids.find_table(path, "channels", is_alone):
        contents = bids.with_channels(channels, contents, hints)
    if events or channels:
        contents = replace(contents, applied=[*contents.applied, "encoding"])
    return contents
