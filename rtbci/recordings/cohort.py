"""Sorting files into people."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from rtbci.channels import listing
from rtbci.errors import RtbciError
from rtbci.recordings.reading import is_recording
from rtbci.recordings.text import printable

_PERSON_IN_NAME = re.compile(r"sub-[^\W_]+|S\d{3}(?=R\d\d\.)")  # BIDS; PhysioNet
_SESSION = re.compile(r"(?<![^\W_])ses-[^\W_]+")
_NOT_RAW_DATA = {"derivatives", "sourcedata", "code", "stimuli", "phenotype"}
_NOTES = re.compile(r"\.|readme|licen[cs]e|sha256sums", re.IGNORECASE)
_TEXT = {".txt", ".csv", ".tsv"}


class Person(NamedTuple):
    """One person's recordings."""

    name: str
    paths: tuple[Path, ...]

    def sessions(self) -> dict[str, "Person"]:
        """The same person once for each `ses-*` that a file's name or folder gives, in order."""
        found: defaultdict[str, list[Path]] = defaultdict(list)
        for path in self.paths:
            if not (named := named_session(path)):
                raise RtbciError(
                    f"The session of {printable(path.name)} is unknown. Put each day's files in a "
                    "folder such as ses-1, or put _ses-1 in their names."
                )
            found[named].append(path)
        order = sorted(found, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))
        return {name: Person(self.name, tuple(found[name])) for name in order}


def named_person(file_name: str) -> str | None:
    """Whose file it is, if its name says so."""
    named = _PERSON_IN_NAME.match(file_name)
    return named[0] if named else None


def named_session(path: Path) -> str | None:
    """The `ses-*` in the file's name, or else in its folders'."""
    parts = reversed(path.absolute().parts[-3:])  # sub-01/ses-1/eeg/file
    return next((named[0] for named in map(_SESSION.search, parts) if named), None)


def find_people(paths: Sequence[str | Path], match: Sequence[str] = ()) -> list[Person]:
    """The people in these files and folders, keeping file names that fit any glob in `match`.

    Names such as `sub-01_eeg.edf` or `S001R03.edf` say whose a file is. Otherwise the files given
    directly are one person, and so is a folder of files; a folder of folders holds one in each.
    """
    given = [Path(path) for path in paths]
    if missing := [path for path in given if not path.exists()]:
        raise RtbciError(f"There is no file or folder {missing[0]}. Check the path.")
    files = [path for path in given if not path.is_dir() or is_recording(path)]
    homes = {
        path: path.with_suffix("") if len(files) == 1 else files[0].absolute().parent
        for path in files
    }
    for folder in (path for path in given if path not in files):
        homes |= _homes(folder)
    people: defaultdict[str | Path, dict[Path, Path]] = defaultdict(dict)
    for path, home in homes.items():
        if _fits(path, match):
            people[named_person(path.name) or home.resolve()].setdefault(path.resolve(), path)
    if not people:
        fix = "fits --match. Check the pattern" if homes else "was found. Check the path"
        raise RtbciError(f"No recording in {', '.join(map(str, given))} {fix}.")
    names = [Path(key).name for key in people]
    return [
        Person(printable(name if names.count(name) == 1 else str(key)), tuple(found.values()))
        for name, (key, found) in zip(names, people.items(), strict=True)
    ]


def find_recordings(
    paths: Sequence[Path], match: Sequence[str] = (), one_person: bool = False
) -> list[Path]:
    """The files, in the order given, with each folder's recordings in its place."""
    found: list[Path] = []
    for path in paths:
        if not path.is_dir() or is_recording(path):
            found += [path] if _fits(path, match) else []
            continue
        people = find_people([path], match)
        if one_person and len(people) > 1:
            raise RtbciError(
                f"{path} holds several people: {listing([person.name for person in people])}. "
                "Give one person's folders or files, or choose theirs with --match."
            )
        found += [file for person in people for file in person.paths]
    if not found:
        raise RtbciError("None of these files fits --match. Check the pattern.")
    return found


def find_recording(path: Path, match: Sequence[str] = ()) -> Path:
    """The file, or the one recording in a folder."""
    found, *others = find_recordings([path], match)
    if others:
        raise RtbciError(
            f"That folder holds {len(others) + 1} recordings, and this command follows one. "
            "Name the file, or choose it with --match."
        )
    return found


def _fits(path: Path, match: Sequence[str]) -> bool:
    return not match or any(fnmatch(path.name.lower(), glob.lower()) for glob in match)


def _homes(folder: Path) -> dict[Path, Path]:
    """Each recording under the folder, with the folder that stands for its person."""
    found = sorted(_recordings(folder))
    if not found:
        return {}
    root = Path(os.path.commonpath([path.parent for path in found]))
    homes = {path: root.joinpath(*path.parent.relative_to(root).parts[:1]) for path in found}
    if all(_SESSION.fullmatch(home.name) for home in homes.values()):  # one person's days
        homes = dict.fromkeys(homes, root)
    # Text beside other formats, or beside people's folders, is notes and results.
    others = {home for path, home in homes.items() if path.suffix.lower() not in _TEXT}
    if len(set(homes.values())) > 1:
        others.add(root)
    return {
        path: home
        for path, home in homes.items()
        if path.suffix.lower() not in _TEXT or home not in others
    }


def _recordings(folder: Path) -> Iterator[Path]:
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        seen.add(Path(parent).resolve())
        yield from (Path(parent, name) for name in folders if name.lower().endswith(".mff"))
        folders[:] = [
            name
            for name in folders
            if not name.startswith(".")
            and not name.lower().endswith(".mff")
            and name not in _NOT_RAW_DATA
            and Path(parent, name).resolve() not in seen
        ]
        reports = tuple(
            n.removesuffix("results.json") for n in names if n.endswith("-results.json")
        )
        for name in names:
            is_result = name.endswith(".csv") and name.startswith(reports)
            first_part = re.sub(r"-\d+(?=\.fif$)|(?<=_split-)\d+", _first_split, name)
            continues = first_part != name and first_part in names
            path = Path(parent, name)
            if is_recording(path) and not (_NOTES.match(name) or continues or is_result):
                yield path


def _first_split(number: re.Match[str]) -> str:
    """MNE splits a large FIF as `a.fif, a-1.fif`, or for BIDS as `a_split-01, a_split-02`."""
    return "" if number[0].startswith("-") else "01"
