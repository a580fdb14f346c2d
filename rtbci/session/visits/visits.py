"""People and their visits, as the folders `sub-CODE/ses-N`, and the names of the files there."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from rtbci.errors import RtbciError
from rtbci.files import make_folder

TASKS = ("executed", "imagined")
SCORES, UNFINISHED = "_scores.json", "_unfinished.json"  # the endings of files beside a recording
# For free use and discarded runs. As in BIDS, the analyses don't look in a folder of this name:
# they would take movements without cues for rest.
SET_ASIDE = "sourcedata"

_PLACE = re.compile(r"sub-(?P<person>[^\W_]+)/(?:ses-(?P<visit>\d+)/)?")
_TIME = "%Y%m%d-%H%M%S"
_CODE = re.compile(r"[A-Za-z]{1,3}|(?=.*\d)[A-Za-z\d]{1,16}", re.ASCII)


@dataclass(frozen=True)
class Visit:
    """Where new files go. With no `person` that is the session's folder itself."""

    root: Path
    person: str | None = None
    number: int | None = None

    @property
    def folder(self) -> Path:
        return self.root.joinpath(*self._parts)

    def new_file(self, pattern: str) -> Path:
        """An unused path in the visit's folder. The time goes in place of `{}` in `pattern`."""
        now, folder = datetime.now().strftime(_TIME), make_folder(self.folder)
        names = (pattern.format(f"{now}-{n}" if n > 1 else now) for n in count(1))
        paths = (folder / "_".join([*self._parts, name]) for name in names)
        return next(path for path in paths if not path.exists())

    @property
    def _parts(self) -> list[str]:
        return [f"sub-{self.person}", f"ses-{self.number}"] if self.person else []


class Provenance(NamedTuple):
    """What a file's place and name say about it."""

    person: str | None
    visit: int | None
    task: str | None
    made: datetime


def provenance(root: Path, name: str) -> Provenance:
    place, path = _PLACE.match(name), root / name
    return Provenance(
        place["person"] if place else None,
        int(place["visit"]) if place and place["visit"] else None,
        next((task for task in TASKS if task in path.name), None),
        _made(path),
    )


def list_people(root: Path) -> dict[str, int]:
    """Each person's code, and the number of their last visit."""
    homes = sorted(home for home in root.glob("sub-*") if home.is_dir() and not home.is_symlink())
    places = ((_PLACE.fullmatch(f"{home.name}/"), home) for home in homes)
    return {place["person"]: _last_visit(home) for place, home in places if place}


def add_person(root: Path, code: str) -> Visit:
    code = code.strip().removeprefix("sub-")
    if not _CODE.fullmatch(code):
        raise RtbciError(
            "Give a code such as P01, not a name: it goes into every file's name. "
            "Use up to 16 Latin letters and digits, with a digit among them."
        )
    if any(home.name.lower() == f"sub-{code}".lower() for home in root.glob("*")):
        raise RtbciError(f"{code} is taken. Pick them from the list, or give another code.")
    make_folder(root / f"sub-{code}")
    return Visit(root, code, 1)


def begin_visit(root: Path, person: str, anew: bool = False) -> Visit:
    """The person's next visit; or their last, if that was today, unless it is to begin `anew`."""
    if (number := list_people(root).get(person)) is None:
        raise RtbciError(f"There is no person {person} in {root}. Add them.")
    last = Visit(root, person, number)
    files = [] if anew or last.folder.is_symlink() else last.folder.rglob("*.*")
    today = any(_made(path).date() == date.today() for path in files)
    return last if today else Visit(root, person, number + 1)


def beside(recording: Path, ending: str) -> Path:
    return recording.with_name(recording.stem + ending)


def set_aside(recording: Path) -> None:
    """Take a recording out of the pool of trials, without deleting it."""
    target = make_folder(recording.parent / SET_ASIDE) / recording.name
    try:
        if not target.exists():
            recording.rename(target)
    except OSError as error:
        raise RtbciError(f"Cannot move {recording} to {SET_ASIDE}: {error.strerror}.") from error


def _last_visit(home: Path) -> int:
    labels = [path.name.removeprefix("ses-") for path in home.glob("ses-*")]
    return max([len(labels), *(int(label) for label in labels if label.isdecimal())])


def _made(path: Path) -> datetime:
    """By the name if it says, since copying a file can change the file system's date."""
    with suppress(ValueError):
        if stamp := re.search(r"\d{8}-\d{6}", path.name):
            return datetime.strptime(stamp[0], _TIME)
    return datetime.fromtimestamp(path.lstat().st_mtime)
