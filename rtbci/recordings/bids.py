"""The BIDS events.tsv beside a recording."""

import logging
import math
import re
from pathlib import Path

from rtbci.errors import RtbciError
from rtbci.recordings.events import code_label
from rtbci.recordings.formats.table import number, split
from rtbci.recordings.recording import Marker
from rtbci.recordings.text import read_lines

log = logging.getLogger(__name__)

_SIDECAR = re.compile(
    r"(?:.*[_.])?(?:events|channels|electrodes|scans|sessions|participants)\.tsv", re.IGNORECASE
)
_LABEL_COLUMNS = ("trial_type", "value", "event_type", "label")


def is_sidecar(name: str) -> bool:
    """Whether a file of this name describes recordings, and is none itself."""
    return _SIDECAR.fullmatch(name) is not None


def find_events(recording: Path, is_alone: bool) -> Path | None:
    """`X_events.tsv` for `X_eeg.edf` or `X.edf`; a bare `events.tsv` only for a lone recording."""
    stem = Path(recording.name.lower().removesuffix(".gz")).stem
    entities = re.sub(r"(?:_split-\d+)?_(?:i?eeg|meg|raw)$", "", stem)
    names = [f"{stem}_events.tsv", f"{entities}_events.tsv", f"{stem}.events.tsv"]
    files = {file.name.lower(): file for file in recording.parent.iterdir()}
    return next((files[name] for name in names + ["events.tsv"] * is_alone if name in files), None)


def read_events(path: Path, encoding: str | None) -> list[Marker]:
    """The events, with onsets counted over the stored samples. Incomplete ones are left out."""
    markers = []
    with read_lines(path, encoding) as lines:
        header = next((line.text.lower() for line in lines if "onset" in line.text.lower()), "")
        delimiter = next((mark for mark in "\t;,|" if mark in header), " ")
        names = [name.strip() for name in split(header, delimiter)]
        if "onset" not in names or not set(names) & set(_LABEL_COLUMNS):
            log.warning("Left out %s: it needs onset, and trial_type or value.", path.name)
            return []
        for line in lines:
            try:
                cells = dict(zip(names, split(line.text, delimiter), strict=False))
                onset_s, duration_s = (number(cells.get(key, "")) for key in ("onset", "duration"))
            except ValueError as error:
                raise RtbciError(
                    f"Cannot read line {line.number} of {path.name}: {error}. Mend that line."
                ) from error
            labels = (_label(cells.get(column, "")) for column in _LABEL_COLUMNS)
            if math.isfinite(onset_s) and (label := next(filter(None, labels), "")):
                markers.append(Marker(onset_s, duration_s, label))
    return markers


def _label(cell: str) -> str:
    try:
        code = number(cell)
    except ValueError:
        return cell.strip()
    return "0" if code == 0 else code_label(code)
