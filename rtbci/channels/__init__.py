"""Finding channels by name, however a lab or an amplifier spells them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal

from rtbci.channels import biosemi
from rtbci.errors import RtbciError

Kind = Literal["eeg", "eog", "ecg", "emg", "other"]

_LOOK_ALIKES = str.maketrans("АВЕЗКМНОРСТХ", "ABE3KMHOPCTX")
_SITES = "N Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I A M"
_SPELLING = {site.upper(): site for site in _SITES.split()}
_ELECTRODE = re.compile(rf"({'|'.join(_SPELLING)})(Z|(?:10|[1-9])H?)")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

_PREFIX = re.compile(r"^(?:(?:EEG|POL)[\s_:.-]*|ЭЭГ[\s_:.-]+|(E[OCKM]G)\s+(?=\1))(?=\w)")
_EAR = r"(?:[AM][12]|TP9|TP10)"
_REFERENCE = re.compile(
    rf"[\s._:/(\[-]+(?:{_EAR}[+/,]?{_EAR}|[AM](?:1|2|12)|REF\d?|РЕФ|AVG?|AVE|AVR|CAR|AA|LE|RE|LM|N"
    r"|GND|CMS)[\s.)\]]*$"
)
_BY_WORD: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("eog", re.compile("EOG|ЭОГ")),
    ("ecg", re.compile("E[CK]G|ЭКГ")),
    ("emg", re.compile("EMG|ЭМГ")),
    (
        "other",
        re.compile(
            "TIME|COUNT|INDEX|SAMPLE|PACKE?T|INTERPOL|MARK|TRIG|STIM?|STATUS|EVENT|BATT|QUAL|ACC"
            r"|GYR|AUX|ANALOG|DIGITAL|OTHER|RESP|TEMP|GSR|PPG|S[AP]O2|^DC\d"
        ),
    ),
)
_NUMBERED = re.compile(r"(?:[A-H]|CH|CHAN|CHANNEL|EXG CHANNEL)?[\s_-]*\d+")
_SUFFIXED = re.compile(r"([A-Z]{1,3}(?:Z|\d+H?))\.*[\s_:/(\[-]+(\S.*)")
_NEARLY_ALL = 0.8  # an eye channel may be a pair of electrodes


@lru_cache(4096)
def canonical(name: str) -> str:
    """The 10-05 spelling of an electrode: `EEG Fc3.-A1` is `FC3`, and `T3` is `T7`.

    A bipolar pair such as `C3-C4` keeps both halves. Any other name comes back in upper case.
    """
    text = " ".join(unicodedata.normalize("NFKC", name).upper().split())
    text = re.sub(r"[^\W_]+", _in_latin, re.sub("[‐-―−]", "-", text))
    while (shorter := _without_affixes(text)) != text:
        text = shorter
    parts = [_electrode(part) for part in text.split("-")]
    return "-".join(filter(None, parts)) if all(parts) else text


def is_electrode(name: str) -> bool:
    """Whether the name is that of one place on the head."""
    return _electrode(canonical(name).upper()) is not None


def sites(names: Sequence[str]) -> list[str]:
    """The `canonical` names, seen as a set.

    A suffix that the electrodes share is their reference, so `C3-CPz` is then `C3`. BioSemi's pins
    become the sites that they are nearest to.
    """
    plain = [canonical(name) for name in names]
    if pins := biosemi.pin_sites(plain):
        return [pins.get(name, name) for name in plain]
    split = {name: _SUFFIXED.fullmatch(name.upper()) for name in plain}
    parts = {
        name: (site, match[2])
        for name, match in split.items()
        if match and (site := _electrode(match[1]))
    }
    for suffix, count in Counter(suffix for _, suffix in parts.values()).most_common(1):
        bare = [name.upper() for name in plain if _electrode(name.upper())]
        rivals = [name for name in bare if name != suffix and not re.fullmatch(_EAR, name)]
        if count > 1 and count >= _NEARLY_ALL * (len(parts) + len(rivals)):
            shared = {name: site for name, (site, end) in parts.items() if end == suffix}
            return [shared.get(name, name) for name in plain]
    return plain


def named(given: Sequence[str], held: Sequence[str], source: str) -> list[str]:
    """The names that `--channels` gives to those `held`. `...` and `-` stand for unused ones."""
    names = list(given)
    if names.count("...") == 1 and len(names) <= len(held) + 1:
        at = names.index("...")
        names[at : at + 1] = ["-"] * (len(held) + 1 - len(names))
    if len(names) != len(held) or "..." in names:
        raise RtbciError(
            f"--channels gives {len(given) - given.count('...')} names, but {source} has "
            f"{len(held)} channels ({listing(held)}). Name them in order. One ... can stand for "
            "those that you don't use, as in C3,Cz,C4,..."
        )
    return [unused(i) if name in ("", "-") else name for i, name in enumerate(names, 1)]


def unused(number: int) -> str:
    """What `named` calls a channel that was given no name."""
    return f"unused {number}"


def locate(names: Sequence[str]) -> dict[str, int]:
    """The column of each canonical name; the first, where several channels share one."""
    columns: dict[str, int] = {}
    for column, name in enumerate(sites(names)):
        columns.setdefault(name, column)
    return columns


def require(names: Sequence[str], wanted: Sequence[str], source: str) -> list[int]:
    """The columns of the `wanted` channels among the `names` of `source`."""
    held = sites(names)
    needed = [canonical(name) for name in wanted]
    if missing := [name for name in needed if name not in held]:
        pairs = [name for name in held if _is_pair(name) and name.split("-")[0] in missing]
        note = f" A bipolar channel such as {pairs[0]} is not one electrode." if pairs else ""
        raise RtbciError(
            f"{source} lacks the channels {', '.join(missing)}. It holds {listing(names)}.{note} "
            "If those names are wrong, name every channel in order with --channels."
        )
    for name in needed:
        if held.count(name) > 1:
            twins = [spelt for spelt, other in zip(names, held, strict=True) if other == name]
            raise RtbciError(
                f"{source} holds {name} more than once ({listing(twins)}). "
                "Name every channel in order with --channels, giving that name to only one."
            )
    return [held.index(name) for name in needed]


def kind_of(name: str, declared: str | None = None) -> Kind:
    """What a channel carries. The name comes first: devices type their counters as EEG."""
    plain = canonical(name)
    said = (declared or "").strip().upper()
    for kind, word in _BY_WORD:
        if word.search(plain) or (kind != "other" and word.search(said)):
            return kind
    if is_electrode(plain) or _is_pair(plain) or said.startswith(("EEG", "ЭЭГ")):
        return "eeg"
    unnamed = _NUMBERED.fullmatch(plain) or name.strip().upper().startswith(("EEG", "ЭЭГ"))
    return "eeg" if unnamed and not said else "other"


def name_faults(faults: Mapping[str, str]) -> str:
    return ", ".join(f"{name} ({fault})" for name, fault in faults.items())


def listing(names: Sequence[str], most: int = 80) -> str:
    """Names for a message, cut short where there are very many."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _in_latin(word: re.Match[str]) -> str:
    """A word whose Cyrillic letters all look Latin was meant to be Latin."""
    latin = word[0].translate(_LOOK_ALIKES)
    return latin if latin.isascii() else word[0]


def _without_affixes(text: str) -> str:
    text = _PREFIX.sub("", text.strip(" ._"))
    reference = _REFERENCE.search(text)
    return text[: reference.start()] if reference and reference.start() else text


def _electrode(text: str) -> str | None:
    match = _ELECTRODE.fullmatch(text.strip(" ."))
    if match is None:
        return None
    name = _SPELLING[match[1]] + match[2].lower()
    return _OLD_NAMES.get(name, name)


def _is_pair(name: str) -> bool:
    parts = name.upper().split("-")
    return len(parts) == 2 and all(map(_electrode, parts))
