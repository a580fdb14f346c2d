"""The one folder that a session reads and writes. No request can name a file outside it."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from rtbci.errors import RtbciError
from rtbci.files import make_folder
from rtbci.recordings.reading import is_recording

_DEPTH = 4
_MOST_FILES = 5000


class Folder:
    """A page chooses among the names that `scan` found, and can reach nothing else."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.recordings: list[str] = []
        self.documents: list[str] = []  # JSON: models, scores, and whatever else
        self.protocols: list[str] = []  # TOML, in the folder itself
        make_folder(self.path)

    def scan(self, first: str = "") -> None:
        """The subfolder `first` is listed however many files there are."""
        names = [self.name(path) for path in islice(self._files(first), _MOST_FILES)]
        self.recordings = [name for name in names if is_recording(name)]
        self.documents = [name for name in names if name.lower().endswith(".json")]
        self.protocols = [name for name in names if name.endswith(".toml") and "/" not in name]

    def name(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def find(self, name: str) -> Path:
        path, known = self.path / name, (*self.recordings, *self.documents, *self.protocols)
        if name not in known or not self._holds(path):
            raise RtbciError(f"{name} is not in {self.path}. Copy it there, or change --folder.")
        return path

    def _files(self, first: str) -> Iterator[Path]:
        for parent, folders, names in os.walk(self.path):
            deeper = len(Path(parent).relative_to(self.path).parts) < _DEPTH
            shown = (name for name in folders if deeper and not name.startswith("."))
            folders[:] = sorted(shown, key=lambda name: (name != first, name))
            paths = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
            yield from (path for path in paths if not path.is_symlink() or self._holds(path))

    def _holds(self, path: Path) -> bool:
        """A link counts as the file that it leads to."""
        return Path(os.path.realpath(path)).is_relative_to(self.path)
