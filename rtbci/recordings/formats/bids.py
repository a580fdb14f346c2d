"""The BIDS tables of a recording: events.tsv and channels.tsv, headed as people type them."""

import logging
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Floats
from rtbci.channels import canonical, listing
from rtbci.errors import RtbciError
from rtbci.recordings.contents import NOT_EEG, Channel, Contents, Hints
from rtbci.recordings.formats.table import number, split
from rtbci.recordings.formats.table_markers import cell_label
from rtbci.recordings.formats.time_column import SECONDS_IN
from rtbci.recordings.markers.marker_columns import is_aside, is_marker_name
from rtbci.recordings.markers.triggers import with_gaps
from rtbci.recordings.recording import Marker, MarkerSource
from rtbci.recordings.text import printable, read_lines
from rtbci.recordings.units import microvolts_per

log = logging.getLogger(__name__)

_SIDECAR = re.compile(
    r"(?:.*[_.])?(?:events|channels|electrodes|scans|sessions|participants)\.tsv", re.IGNORECASE
)
_LABEL_COLUMNS = ("trial_type", "value", "event_type", "label")
_EVENT_COLUMNS = {
    "onset": "(?:onset|start|begin)s?(?:_?time)?|time|начало|время",
    "duration": "durations|dur|length|длительность",
    "trial_type": "trial_?types?",
}
_CHANNEL_COLUMNS = {
    "name": "(?:(?:ch|chan|channel|electrode)_?)?(?:name|label)?s?|канал",
    "type": "(?:ch|channel)_?type|kind|тип",
    "status": "(?:ch|channel)_?status|state|quality|статус",
    "units": "unit",
}
_WITH_UNIT = re.compile(rf"(.+?)(?:(?:_in)?_({'|'.join(SECONDS_IN)}|samples?))?")
_OTHER_TYPES = "MISC AUDIO EYEGAZE PUPIL GSR PPG RESP TEMP SYSCLOCK ADC DAC OTHER"
_TYPES = {"TRIG": "stim", "N/A": ""} | dict.fromkeys(_OTHER_TYPES.split(), NOT_EEG)


class _Sidecar(NamedTuple):
    """The cells of each column, the unit that a heading states, and each row's line in the file."""

    name: str
    columns: dict[str, list[str]]
    units: dict[str, str]
    lines: list[int]

    def numbers(self, column: str) -> Floats:
        """NaN stands for an empty cell, and fills a column that is absent."""
        values = np.full(len(self.lines), math.nan)
        for row, cell in enumerate(self.columns.get(column, ())):
            try:
                values[row] = number(cell)
            except ValueError as error:
                raise _bad_line(self.name, self.lines[row], error) from error
        return values

    def unit_s(self, column: str, rate_hz: float) -> float | None:
        """The seconds in one unit of a column of times, if its heading says."""
        if not (unit := self.units.get(column)):
            return None
        return next((s for word, s in SECONDS_IN.items() if re.fullmatch(word, unit)), 1 / rate_hz)


def is_sidecar(name: str) -> bool:
    """Whether a file of this name describes recordings, and is none itself."""
    return _SIDECAR.fullmatch(name) is not None


def find_table(recording: Path, kind: str, is_alone: bool) -> Path | None:
    """`X_events.tsv` for `X_eeg.edf` or `X.edf`; a bare `events.tsv` only for a lone recording.

    By BIDS's inheritance principle, a table serves several recordings by leaving `_run-1` and the
    like out of its name, and may lie as high as beside the person's folder. The nearest counts.
    """
    stem = Path(recording.name.lower().removesuffix(".gz")).stem
    entities = re.sub(r"(?:_split-\d+)?_(?:i?eeg|meg|raw)$", "", stem)
    own = [f"{stem}_{kind}.tsv", f"{entities}_{kind}.tsv", f"{stem}.{kind}.tsv"]
    # `a_events.tsv` does not describe `a_b.edf`, though the cap may be the same.
    parts = {part for part in entities.split("_") if "-" in part or kind == "channels"}
    folders = (recording.parent.resolve() / stem).parents[:4]  # eeg, ses-1, sub-1, the data set
    persons = {part for part in parts if part.startswith("sub-")}
    depth = next((i for i, f in enumerate(folders[:3], 1) if f.name.lower() in persons), 0)
    for folder in folders[: depth + 1]:
        files = {file.name.lower(): file for file in folder.glob("*.[tT][sS][vV]")}
        shared = [name for name in files if set(name.split("_")) - parts == {f"{kind}.tsv"}]
        shared = [name for name in shared if "_" in name or is_alone or depth]
        shared.sort(key=lambda name: (-name.count("_"), name))
        if found := [files[name] for name in own + shared if name in files]:
            return found[0]
    return None


def read_events(path: Path, contents: Contents, hints: Hints) -> list[MarkerSource]:
    """The events by their first label, and by each other column of labels for `--markers`."""
    table = _read_sidecar(path, hints.encoding, _EVENT_COLUMNS)
    labelled = [name for name in _LABEL_COLUMNS if name in table.columns] or [
        name for name in table.columns if is_marker_name(name) and not is_aside(name, [])
    ]
    asked = [text.strip().casefold().removeprefix("events.tsv/") for text in hints.markers]
    others = {name: name for name in labelled[1:]}
    others |= {text: _heading(text) for text in asked if _heading(text) in table.columns}
    if not labelled and not others:
        log.warning(
            "Left out %s: it needs onset, and trial_type or a column that --markers names.",
            path.name,
        )
        return []
    onsets_s, durations_s = _times_s(table, contents)
    if untimed := [str(table.lines[row]) for row in np.flatnonzero(~np.isfinite(onsets_s))]:
        log.warning("%s: left out events with no onset, on line %s.", path.name, listing(untimed))
    sources = []
    for title, names in {"": labelled, **{text: [name] for text, name in others.items()}}.items():
        rows = zip(*(table.columns[name] for name in names), strict=True)
        labels = (next(filter(None, map(cell_label, row)), "") for row in rows)
        events = map(Marker, onsets_s.tolist(), durations_s.tolist(), labels)
        markers = [event for event in events if event.label and math.isfinite(event.onset_s)]
        markers = with_gaps(markers, contents.rate_hz, contents.joins)
        if markers := [m._replace(onset_s=m.onset_s - contents.lead_s) for m in markers]:
            sources.append(MarkerSource("events.tsv", markers, not title, title))
    if not sources:
        log.warning("Left out %s: it holds no event with a label.", path.name)
    return sources


def with_channels(path: Path, contents: Contents, hints: Hints) -> Contents:
    """The channels with the table's status and type, and with its unit where they have none."""
    columns = _read_sidecar(path, hints.encoding, _CHANNEL_COLUMNS).columns
    if not columns.keys() & {"status", "type", "units"}:
        log.warning("Left out %s: it needs the columns name, and status or type.", path.name)
        return contents
    names, states, types, units = (
        columns.get(key, [""] * len(columns["name"])) for key in ("name", "status", "type", "units")
    )
    types = [_TYPES.get(kind.upper(), kind.upper()) for kind in types]
    if "EEG" not in types and len(names) >= len(contents.channels):  # a converter that didn't know
        types = ["" if kind == NOT_EEG else kind for kind in types]
    exact = {printable(name): row for row, name in enumerate(names)}
    alike = {canonical(name): row for row, name in enumerate(names)}

    def described(channel: Channel) -> Channel:
        if (row := exact.get(printable(channel.name), alike.get(canonical(channel.name)))) is None:
            return channel
        lacks_unit = microvolts_per(units[row]) and not microvolts_per(channel.unit)
        kind = channel.type if channel.type == "stim" else types[row] or channel.type
        return Channel(channel.name, units[row] if lacks_unit else channel.unit, kind)

    bad = [name for name, state in zip(names, states, strict=True) if state.lower() == "bad"]
    channels = list(map(described, contents.channels))
    return replace(contents, channels=channels, bad=[*contents.bad, *bad])


def _times_s(table: _Sidecar, contents: Contents) -> tuple[Floats, Floats]:
    """Onsets and durations. They are seconds, unless a heading or the recording's length says."""
    if "duration" not in table.columns and len(table.columns) > 2:
        log.warning("%s has no column called duration, so its events have none.", table.name)
    rate_hz, onsets = contents.rate_hz, table.numbers("onset")
    end_s = contents.lead_s + contents.n_samples / rate_hz
    end_s += sum(gap.duration_s for gap in contents.gaps) - sum(s for _, s in contents.joins)
    unit_s = table.unit_s("onset", rate_hz) or 1.0
    known = onsets[np.isfinite(onsets)]
    if late := np.count_nonzero(known * unit_s > end_s):
        fix = "If they are not seconds, head the column 'onset (ms)' or 'onset (samples)'."
        may_be_rows = rate_hz != 1000 and known.max() <= end_s * rate_hz + 1
        fit_as_ms = np.ptp(known) / 1000 > end_s / 4 and known.max() / 1000 <= end_s
        if fit_as_ms and not may_be_rows:
            unit_s = 1e-3
            fix = "They were read as milliseconds. Head the column 'onset (ms)' to settle it."
        said = f"{late} of {len(known)} onsets lie past the end of the recording, at {end_s:.0f} s"
        log.warning("%s: %s. %s", table.name, said, fix)
    durations_s = table.numbers("duration") * (table.unit_s("duration", rate_hz) or unit_s)
    if np.count_nonzero(durations_s > 2 * end_s) > np.count_nonzero(durations_s > 0) / 2:
        log.warning(
            "%s: its events last longer than the recording. If the durations are not seconds, "
            "head the column 'duration (ms)' or 'duration (samples)'.",
            table.name,
        )
    return onsets * unit_s, durations_s


def _read_sidecar(path: Path, encoding: str | None, spellings: Mapping[str, str]) -> _Sidecar:
    """`spellings` has a pattern for a column's other names. The header must have the first."""
    table, delimiter = _Sidecar(path.name, {}, {}, []), "\t"
    key = next(iter(spellings))
    titles: list[str] = []
    with read_lines(path, encoding) as lines:
        for line in lines:
            if not table.columns:
                delimiter = next((mark for mark in "\t;,|" if mark in line.text), " ")
            try:
                cells = [cell.strip() for cell in split(line.text, delimiter)]
            except ValueError as error:
                raise _bad_line(path.name, line.number, error) from error
            if table.columns:
                table.lines.append(line.number)
                for title, column in table.columns.items():
                    column.append((cells + [""] * len(titles))[titles.index(title)])
                continue
            titles, units = _titles(cells, spellings)
            # A title may hold a word such as `Start`, but hardly two that name columns.
            is_plain = key in map(_heading, cells) or delimiter == "\t" or " " not in line.text
            if key in titles and sum(map(bool, titles)) > 1 and (is_plain or len(units) > 1):
                table = _Sidecar(path.name, {title: [] for title in titles if title}, units, [])
    return table


def _heading(cell: str) -> str:
    """`Duration (s)` is `duration_s`."""
    return "_".join(re.findall(r"[^\W_]+", cell.lower()))


def _titles(cells: list[str], spellings: Mapping[str, str]) -> tuple[list[str], dict[str, str]]:
    """The headings, by their proper names where they have one, and the units that those state."""
    titles, units = list(map(_heading, cells)), {}
    parts = [_WITH_UNIT.fullmatch(title) for title in titles]
    for name, others in spellings.items():
        fits = [(i, p) for i, p in enumerate(parts) if p and re.fullmatch(f"{name}|{others}", p[1])]
        if fits:
            column, best = min(fits, key=lambda fit: (fit[1][0] != name, fit[1][1] != name))
            titles[column], units[name] = name, best[2] or ""
    return titles, units


def _bad_line(name: str, line: int, error: ValueError) -> RtbciError:
    return RtbciError(f"Cannot read line {line} of {name}: {error}. Mend that line.")
