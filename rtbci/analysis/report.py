"""A report: one self-contained HTML page, with its JSON and CSV files beside it."""

import base64
import json
import math
import platform
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Self

import jinja2

from rtbci.analysis.tidy import Row, csv_text, plain
from rtbci.files import atomic_output, check_output

FORMAT = 1
_PACKAGES = ("rtbci", "numpy", "scipy", "numba", "mne", "scikit-learn", "matplotlib")


class Picture(NamedTuple):
    svg: str
    caption: str


class Table(NamedTuple):
    """A table for reading: its cells are already formatted."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Section(NamedTuple):
    """A heading over paragraphs, pictures and tables."""

    title: str
    blocks: Sequence[str | Picture | Table]


class Sheet(NamedTuple):
    """A CSV file. It has its header even when it has no rows."""

    columns: Sequence[str]
    rows: Sequence[Row]

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        """With a column for every key, where there is sure to be a row."""
        rows = list(rows)
        return cls(list(dict.fromkeys(key for row in rows for key in row)), rows)


@dataclass(frozen=True)
class Report:
    """What an analysis found. All its text is plain: none of it is ever read as markup."""

    title: str
    summary: Sequence[str]  # the findings, a sentence or two each; also printed
    sections: Sequence[Section]
    settings: Mapping[str, object]
    results: Mapping[str, object]  # the JSON's own keys; long series belong in `sheets`
    sheets: Mapping[str, Sheet]
    notes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # for each person
    failures: Mapping[str, str] = field(default_factory=dict)
    overview: Table | None = None  # the rest of the summary; also printed
    for_spreadsheets: bool = False  # which read only ASCII rightly, but for a byte-order mark

    def as_json(self) -> dict[str, Any]:
        versions = {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES}
        head = {"format": FORMAT, "title": self.title, "summary": self.summary}
        tail = {"notes": self.notes, "failures": self.failures, "settings": self.settings}
        return dict(plain({**head, **self.results, **tail, "versions": versions}))

    def merged_notes(self) -> list[str]:
        """Each note once, headed in a cohort by the people that it is about."""
        about: dict[str, list[str]] = {}
        for name, notes in self.notes.items():
            for note in dict.fromkeys(notes):
                about.setdefault(note, []).append(name)
        if len(self.notes) == 1 and not self.failures:
            return list(about)
        return [
            f"{'Each person' if 1 < len(names) == len(self.notes) else ', '.join(names)}: {note}"
            for note, names in about.items()
        ]


def check_report(path: Path, overwrite: bool = False) -> None:
    """Refuse a report's path before the work begins."""
    for file in (path, _beside(path, "results.json")):
        check_output(file, overwrite)


def write_report(report: Report, path: Path, overwrite: bool = False) -> None:
    """Write NAME.html, NAME-results.json and NAME-SHEET.csv, or none if one is in the way."""
    data = report.as_json()
    texts = {_beside(path, "results.json"): json.dumps(data, indent=2, allow_nan=False) + "\n"}
    for name, sheet in report.sheets.items():
        text = csv_text(*sheet)
        mark = "\ufeff" if report.for_spreadsheets and not text.isascii() else ""
        texts[_beside(path, f"{name}.csv")] = mark + text
    texts[path] = _page(report, data, [file.name for file in texts])
    for file in texts:
        check_output(file, overwrite)
    for file, text in texts.items():
        with atomic_output(file, overwrite) as partial:
            partial.write_bytes(text.encode("utf-8", "replace"))


def format_p(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def format_number(value: float, spec: str) -> str:
    """With a true minus sign; empty if there is no number."""
    return format(value, spec).replace("-", "−") if math.isfinite(value) else ""


def who(names: Collection[str]) -> str:
    """For a title: the one person's name, or how many there are."""
    return f"{len(names)} people" if len(names) > 1 else next(iter(names))


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.stem}-{suffix}")


def _page(report: Report, data: dict[str, Any], files: list[str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rtbci.analysis", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    environment.filters["setting"] = lambda value: (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    )
    return environment.get_template("report.html").render(report=report, data=data, files=files)
