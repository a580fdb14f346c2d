"""What a marker's label means: by the user's word, or else in plain words or OpenViBE's codes."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fnmatch import fnmatchcase
from itertools import filterfalse
from numbers import Real
from typing import Literal

from rtbci.errors import RtbciError

Side = Literal["left", "right"]
Role = Literal["left", "right", "rest", "ignore", "go", "bad"]
SIDES: tuple[Side, Side] = ("left", "right")

_WORDS: dict[Role, re.Pattern[str]] = {
    "left": re.compile("left|лев(?:ая|ой|ую|ый|о)|[вн]алево|влево|слева"),
    "right": re.compile("right|прав(?:ая|ой|ую|ый|о)|направо|вправо|справа"),
    "rest": re.compile("rest|relax|end of trial|покой|отдых|расслабьтесь"),
}
_FILLER = re.compile(
    "hand|fist|arm|the|cue|move|movement|motor|imagine|imagined|imagery|mi|squeeze|clench|ovtk|gdf"
    "|рук[аиу]|рукой|кисть|кистью|кулак|движение|воображение|представьте|сжать|сожмите"
)
_OTHER_TASK = re.compile("feet|foot|legs?|tongue|both hands|77[12]|ног[аи]|язык|обе руки")
_END = re.compile("end(?:ed|s)?|stop|off|offset|finish(?:ed)?|done|конец|стоп")
_START = re.compile("start|begin|onset")
_BAD = re.compile("(?:Comment/)?bad(?![a-z])", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:\d{1,30}[.,]?\d{0,30}|[.,]\d{1,30})(?:e[+-]?\d{1,3})?", re.ASCII)

# The event codes of GDF, which OpenViBE's Graz protocol writes by number or by name.
_GRAZ_NAMES = {"ovtk_gdf_left": "769", "ovtk_gdf_right": "770", "ovtk_gdf_end_of_trial": "800"}
_GRAZ_ROLES: dict[str, Role] = {
    "769": "left",
    "770": "right",
    "783": "ignore",  # a cue whose class is withheld
    "800": "rest",
    "1023": "bad",  # a rejected trial
}
_GRAZ_CODES = {"768", "769", "770", "781", "786", "800"}
_LONGEST_DELAY_S = 60.0


def as_side(hand: str | None) -> Side | None:
    """None stands for both hands."""
    return next((side for side in SIDES if side == hand), None)


@dataclass(frozen=True)
class Cues:
    """What the user has said of the markers. Each is a label, a number or a shell-style pattern.

    `left` and `right` cue a movement, `rest` ends one, and `ignore` cues a trial of another task.
    With `hand`, the other hand's trials are ignored too. The movement starts at the cue, or at the
    `go` that follows it, and `cue_delay_s` later. With `skip_start`, the time before the first cue
    is not rest.
    """

    left: str | None = None
    right: str | None = None
    rest: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    hand: Side | None = None
    go: tuple[str, ...] = ()
    cue_delay_s: float | None = None
    skip_start: bool = False

    def __post_init__(self) -> None:
        """Python callers may give numbers, and one label where several are allowed."""
        for side in SIDES:
            if (label := getattr(self, side)) is not None:
                object.__setattr__(self, side, str(label))
        for role in ("rest", "ignore", "go"):
            given = getattr(self, role)
            several = isinstance(given, Collection) and not isinstance(given, str)
            labels = given if several else [] if given is None else [given]
            object.__setattr__(self, role, tuple(map(str, labels)))
        if self.hand not in (None, "left", "right"):
            raise RtbciError(f"The hand must be left or right, not {self.hand!r}.")
        delay_s = 0 if self.cue_delay_s is None else self.cue_delay_s
        if not (isinstance(delay_s, Real) and 0 <= float(delay_s) <= _LONGEST_DELAY_S):
            raise RtbciError(
                f"--cue-delay takes 0 to {_LONGEST_DELAY_S:g} seconds, not {delay_s!r}. Give the "
                "time from the cue to the start of the movement."
            )

    @property
    def sides(self) -> tuple[Side, ...]:
        """The hands whose cues are needed."""
        return (self.hand,) if self.hand else SIDES

    def named(self) -> Iterator[tuple[Role, str]]:
        """Each label that was given, after the name of its flag."""
        if self.left is not None:
            yield "left", self.left
        if self.right is not None:
            yield "right", self.right
        yield from (("rest", label) for label in self.rest)
        yield from (("ignore", label) for label in self.ignore)
        yield from (("go", label) for label in self.go)


def find_roles(labels: Collection[str], cues: Cues) -> dict[str, Role]:
    """The role of each label that has one.

    A label that was named outright comes first, then the other roles' patterns, then those of the
    hands, and last what the label says itself. Where a hand's pattern fits both `left_start` and
    `left_end`, the second ends the trial.
    """
    is_graz = len(_GRAZ_CODES & set(map(_key, labels))) > 1
    given = {role for role, _ in cues.named()} & {"left", "right"}
    roles: dict[str, Role] = {}
    for label in labels:
        role = meaning(label) or (_GRAZ_ROLES.get(_key(label)) if is_graz else None)
        if role and role not in given:
            roles[label] = role
    ranks: list[dict[str, Role]] = [{}, {}, {}]
    for role, text in cues.named():
        exact, fitting = _same(labels, text), matching(labels, text)
        rank = ranks[2 if exact else int(role not in given)]
        if role in given and not all(map(says_end, fitting)):
            roles |= dict.fromkeys(filter(says_end, fitting), "rest")
            fitting = list(filterfalse(says_end, fitting))
        for label in fitting:
            if (other := rank.setdefault(label, role)) != role:
                clash = "cue both hands" if role == "right" else "mean two things"
                raise RtbciError(
                    f"The marker '{label}' cannot {clash}. Check --{other} and --{role}."
                )
    return roles | ranks[0] | ranks[1] | ranks[2]


def matching(labels: Collection[str], text: str) -> list[str]:
    """The labels that `text` names outright, or else those that it fits as a pattern."""
    pattern = _folded(text)
    return _same(labels, text) or [
        label
        for label in labels
        if any(fnmatchcase(_folded(form), pattern) for form in (label, _without_type(label)))
    ]


def meaning(label: str) -> Role | None:
    """What the label plainly says, in English or Russian. `bad` is MNE's mark of bad signal."""
    if _BAD.match(label):
        return "bad"
    return next((role for role, word in _WORDS.items() if word.fullmatch(_gist(label))), None)


def names_other_task(label: str) -> bool:
    """Whether it speaks of feet, the tongue or both hands. Some labs use those cues for rest."""
    return _OTHER_TASK.fullmatch(_gist(label)) is not None


def says_end(label: str) -> bool:
    return any(map(_END.fullmatch, _words(label)))


def says_go(label: str) -> bool:
    return "go" in _words(label)


def likely_cue(counts: Mapping[str, int], side: Side) -> str | None:
    """What to give to `--left` or `--right`, if labels have that word in them and leave no doubt.

    Several labels that each recur are the parts of a trial, or different tasks.
    """
    other = matching(counts, "*right*" if side == "left" else "*left*")
    fitting = matching(counts, f"*{side}*")
    cues = list(filterfalse(says_end, fitting))
    if not cues or set(cues) & set(other):
        return None
    if len(cues) > 1 and any(counts[label] > 1 for label in cues):
        starts = [label for label in cues if any(map(_START.fullmatch, _words(label)))]
        cues = list(filter(says_go, cues)) or starts
        return cues[0] if len(cues) == 1 else None
    return cues[0] if len(cues) == 1 < len(fitting) else f"*{side}*"


def shortest(label: str) -> str:
    """The label as one would type it: `2.000000` is `2`."""
    if not _NUMBER.fullmatch(label.lower()):
        return label
    return format(Decimal(label.replace(",", ".")).normalize() + 0, "f")


def _same(labels: Collection[str], text: str) -> list[str]:
    """A number names each of its spellings. Other text names itself, or else its near spellings."""
    if text in labels and not _NUMBER.fullmatch(text):
        return [text]
    has_type = text != _without_type(text)
    return [
        label
        for label in labels
        if (_squeezed(label) == _squeezed(text) if has_type else _key(label) == _key(text))
    ]


def _gist(label: str) -> str:
    """The words that matter: `imagine_LeftHand` is `left`."""
    return " ".join(filterfalse(_FILLER.fullmatch, _words(label)))


def _words(label: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=Hand|Fist|Arm|End|Stop|Off|Start|Go)", " ", _without_type(label))
    return re.findall(r"[^\W_]+", _folded(spaced))


def _key(label: str) -> str:
    text = _squeezed(_without_type(label))
    return _GRAZ_NAMES.get(text) or shortest(text)


def _squeezed(label: str) -> str:
    return _folded(label).replace(" ", "")


def _without_type(label: str) -> str:
    """BrainVision puts a marker's type before its text."""
    return re.sub("(?i)^(?:Stimulus|Response|Comment)/", "", label)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
