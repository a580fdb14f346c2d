"""Protocols as TOML files, which docs/session.md describes."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from rtbci.errors import RtbciError
from rtbci.recordings.cues.labels import SIDES
from rtbci.session.runs.protocols import FORMER_TITLES, LIMITS, WORDS, Protocol
from rtbci.session.visits.folder import Folder
from rtbci.session.visits.visits import TASKS

_SHIPPED = Path(__file__).with_name("protocol_files")
_NEEDED = ("title", "trials", "move_s", "rest_s")
_LONGEST_TEXT = 300
_LOOKS_LIKE_ONE = re.compile(r"^\s*\[+\s*runs?\s*\]|\b(trials|move_s)\s*=", re.MULTILINE)

# What a value must be, in words, and the test of that.
Rule = tuple[str, Callable[[Any], bool]]


def _number(least: float, most: float, kinds: tuple[type, ...] = (int, float)) -> Rule:
    wanted = f"a {'' if float in kinds else 'whole '}number from {least:g} to {most:g}"
    return wanted, lambda value: type(value) in kinds and least <= value <= most


def _span(least: float, most: float) -> Rule:
    wanted, fits = _number(least, most)

    def is_span(value: Any) -> bool:
        ends = _ends(value)
        return len(ends) == 2 and all(map(fits, ends)) and ends[0] <= ends[1]

    return f"{wanted}, or two such as [least, most]", is_span


def _one_of(*words: str) -> Rule:
    return " or ".join(f'"{word}"' for word in words), lambda value: value in words


_TEXT: Rule = (
    f"text in quotes, of up to {_LONGEST_TEXT} characters",
    lambda value: isinstance(value, str) and len(value) <= _LONGEST_TEXT,
)
_TITLE: Rule = f"{_TEXT[0]}, and not empty", lambda value: _TEXT[1](value) and bool(value.strip())
_SWITCH: Rule = "true or false", lambda value: isinstance(value, bool)
_TABLE: Rule = "a table", lambda value: isinstance(value, dict)
_RUNS: Rule = (
    "written [[run]], above each run",
    lambda value: isinstance(value, list) and bool(value) and all(map(_TABLE[1], value)),
)


@cache
def shipped_protocols() -> tuple[Protocol, ...]:
    return tuple(run for path in sorted(_SHIPPED.glob("*.toml")) for run in read_protocol(path))


def offered_protocols(folder: Folder) -> tuple[dict[str, Protocol], list[str]]:
    """The shipped runs and the lab's own, and what is wrong with those files that give none.

    A request names a run by its title, so one that is taken gains its file's, or a number.
    """
    runs, faults = list(shipped_protocols()), []
    for name in folder.protocols:
        try:
            runs += read_protocol(folder.find(name))
        except RtbciError as error:
            faults.append(str(error))
    found: dict[str, Protocol] = {}
    for run in runs:
        named = f"{run.title} ({run.course})"
        titles = chain([run.title, named], (f"{named} {n}" for n in count(2)))
        title = next(title for title in titles if title not in found | FORMER_TITLES)
        found[title] = replace(run, title=title)
    return found, faults


def read_protocol(path: Path) -> list[Protocol]:
    """The runs of a visit; none if it is another kind of TOML file. Errors name the line."""
    try:
        text = path.read_text("utf-8-sig")
        top = tomllib.loads(text) if _LOOKS_LIKE_ONE.search(text) else {}
    except OSError as error:
        raise RtbciError(f"Cannot read {path.name}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise RtbciError(f"{path.name} is not UTF-8. Save it with that encoding.") from error
    except (ValueError, RecursionError) as error:
        raise RtbciError(f"{path.name} is not TOML: {error}.") from error
    refuse = partial(_refusal, path.name, text.split("\n"))

    def check(table: dict[str, Any], rules: dict[str, Rule], run: int = 0) -> None:
        for key, value in table.items():
            if key not in rules:
                raise refuse(run, key, f"There is no key `{key}`. Use {', '.join(rules)}.")
            if not rules[key][1](value):
                raise refuse(run, key, f"`{key}` must be {rules[key][0]}, not {value!r:.40}.")
        if "words" in table:
            check(table["words"], dict.fromkeys(WORDS, _TEXT), run)

    check(top, {"title": _TITLE, "words": _TABLE, "run": _RUNS})
    runs = []
    for number, given in enumerate(top.get("run", []), 1):
        check(given, _run_rules(), number)
        if lacking := [key for key in _NEEDED if key not in given]:
            raise refuse(number, "", f"This run lacks {' and '.join(lacking)}.")
        if given.get("device") and not given.get("feedback"):
            raise refuse(number, "device", "A device can follow only a run with feedback = true.")
        spans = {key: tuple(_ends(given[key])) for key in ("move_s", "rest_s")}
        words = WORDS | top.get("words", {}) | given.get("words", {})
        run = Protocol(**{"baseline_s": 20, **given, **spans, "words": words})
        runs.append(replace(run, course=top.get("title", path.stem)))
    return runs


def _run_rules() -> dict[str, Rule]:
    return {
        "title": _TITLE,
        "task": _one_of(*TASKS),
        "hands": _one_of("both", *SIDES, "one"),
        "trials": _number(*LIMITS["trials"], kinds=(int,)),
        "no_attempt_trials": _number(0, LIMITS["trials"][1], kinds=(int,)),
        "baseline_s": _number(LIMITS["rest_s"][0], 600),
        "move_s": _span(*LIMITS["move_s"]),
        "rest_s": _span(*LIMITS["rest_s"]),
        **dict.fromkeys(("feedback", "device", "adjustable"), _SWITCH),
        "words": _TABLE,
    }


def _ends(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value, value]


def _refusal(name: str, lines: list[str], run: int, key: str, problem: str) -> RtbciError:
    """tomllib keeps no line numbers, so look for the key from the `run`th header on."""
    headers = [n for n, line in enumerate(lines) if re.match(r"\s*\[\[\s*run\s*\]\]", line)]
    start = headers[run - 1] if 0 < run <= len(headers) else 0
    named = re.compile(rf"""[^#]*?(?<![\w-])["']?{re.escape(key)}["']?\s*[=.\]]""")
    plain = [re.sub(r"""=\s*(".*?"|'.*?')""", "=", line) for line in lines]
    found = next((n for n in range(start, len(lines)) if key and named.match(plain[n])), start)
    return RtbciError(f"{name}, line {found + 1}: {problem}")
