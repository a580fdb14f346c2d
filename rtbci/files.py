"""Writing results so that a crash leaves no half file and a slip destroys no earlier one."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtbci.errors import RtbciError


def check_output(path: Path, overwrite: bool = False) -> None:
    """Refuse an output path before the work that would fill it begins."""
    if path.is_dir():
        raise RtbciError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not overwrite:
        raise RtbciError(f"{path} already exists. Choose another name, or pass --overwrite.")
    if not path.parent.is_dir():
        raise RtbciError(f"The folder {path.parent} does not exist. Create it, or write elsewhere.")


def make_folder(path: Path, fix: str = "Choose another --folder.") -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RtbciError(f"Cannot make the folder {path}: {error.strerror}. {fix}") from error
    return path


@contextmanager
def atomic_output(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Give a temporary path to write to, which becomes `path` only if the block succeeds."""
    check_output(path, overwrite)
    partial = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        check_output(path, overwrite)
        partial.replace(path)
    except OSError as error:
        raise RtbciError(
            f"Cannot write {path}: {error.strerror or error}. Free some space or write elsewhere."
        ) from error
    finally:
        partial.unlink(missing_ok=True)
