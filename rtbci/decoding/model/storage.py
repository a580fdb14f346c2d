"""The model file: nested dataclasses as JSON, with a format number and a checksum.

The field names of those dataclasses are the format. To change one, raise FORMAT and migrate the
older documents in `loads`.
"""

import dataclasses
import hashlib
import json
import math
from collections.abc import Callable
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.decoding.legacy import stages as legacy
from rtbci.decoding.model.stages import Stages, StateStages
from rtbci.errors import RtbciError

FORMAT = StateStages.FORMAT
LARGEST_BYTES = 20_000_000
_LARGEST_NUMBER = 1e15
_FIX = "Give the file that `rtbci calibrate` wrote."

Stored = TypeVar("Stored")


def dumps(decoder: str, summary: dict[str, Any], stages: Stages) -> str:
    body = {"decoder": decoder, "summary": summary, "stages": plain(stages)}
    document = {"format": stages.FORMAT, **body, "checksum": checksum(body["stages"])}
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise RtbciError(f"Cannot read the model {path}: {error.strerror}. {_FIX}") from error


def loads(
    content: bytes | str, path: Path, make: Callable[[str, dict[str, Any], Stages], Stored]
) -> Stored:
    """`path` is where the `content` came from."""
    document = _document(content, path)
    if document["format"] not in range(1, FORMAT + 1):
        raise RtbciError(
            f"{path} is a model of format {document['format']!r:.20}, and this rtbci reads formats "
            f"1 to {FORMAT}. Upgrade rtbci, or calibrate again."
        )
    try:
        if document["checksum"] != checksum(document["stages"]):
            raise ValueError("its checksum does not match")
        if document["format"] == FORMAT:
            stages = typed(document["stages"], StateStages)
        else:
            stages = typed(
                legacy.migrated(document["stages"], document["format"]), legacy.RuleStages
            )
        return make(typed(document["decoder"], str), typed(document["summary"], dict), stages)
    except (KeyError, ValueError, TypeError, OverflowError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise RtbciError(
            f"The model {path} is damaged or was edited: {cause}. "
            "Restore it from a copy, or run `rtbci calibrate` again."
        ) from error


def checksum(stages: object) -> str:
    """Of the content, so that a file survives reformatting but not a changed number."""
    content = json.loads(json.dumps(stages), parse_int=float)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _document(content: bytes | str, path: Path) -> dict[str, Any]:
    if len(content) > LARGEST_BYTES:
        raise RtbciError(f"{path} is over {LARGEST_BYTES // 10**6} MB, so not a model. {_FIX}")
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise RtbciError(f"{path} is not a model, or is cut short: not JSON. {_FIX}") from error
    if not isinstance(document, dict) or "format" not in document:
        raise RtbciError(f"{path} is not a model: it has no format number. {_FIX}")
    return document


def plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {name: plain(field) for name, field in vars(value).items()}
    if isinstance(value, np.ndarray):
        return {"shape": value.shape, "values": value.ravel().tolist()}
    return value


def typed(value: Any, kind: Any) -> Any:
    """`value` from JSON as the annotated `kind`, or a TypeError or ValueError."""
    if isinstance(kind, UnionType):
        return None if value is None else typed(value, get_args(kind)[0])
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints, names = get_type_hints(kind), (field.name for field in dataclasses.fields(kind))
        return kind(**{name: typed(value[name], hints[name]) for name in names})
    if kind in (Floats, Ints):
        numbers = [typed(item, int if kind == Ints else float) for item in value["values"]]
        return np.array(numbers, np.int64 if kind == Ints else np.float64).reshape(value["shape"])
    if get_origin(kind) is tuple:
        return tuple(typed(item, get_args(kind)[0]) for item in value)
    if kind in (int, float):
        if not math.fabs(value) < _LARGEST_NUMBER or kind(value) != value:
            raise ValueError(f"{value!r:.20} is out of range")
        return kind(value)
    if not isinstance(value, get_origin(kind) or kind):
        raise TypeError(f"{value!r:.20} is of the wrong type")
    return value
