"""Text in files: finding its encoding, and keeping it harmless in a terminal."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TextIO

from rtbci.errors import RtbciError

log = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CYRILLIC_WORD = re.compile(
    rb"(?<![A-Za-z])[\xc0-\xff\xa8\xb8]{2,}(?![A-Za-z])"
    rb"|[\xc0\xcc\xce\xd0\xd1\xd2\xf0\xf1][pPzZ]?[\dzZ]\b"  # look-alikes in an electrode's name
)
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{2}[\xc0-\xff]|[\xc0-\xff][A-Za-z]{2}")
_LETTER = re.compile(rb"[\xc0-\xff]")
_RARE = re.compile(
    rb"[\x80-\x83\x86-\x90\x98-\x9f\xa1-\xa6\xaa\xac-\xaf\xba\xbc-\xbf]"
)  # in either
_BLOCK = 2**18
_BLANK = ' \t\n,;|"\0\x1a\ufeff'


class Line(NamedTuple):
    number: int
    text: str
    is_ended: bool


@contextmanager
def read_lines(path: Path, encoding: str | None) -> Iterator[Iterator[Line]]:
    """The lines that hold something, whatever the file's encoding and line ending."""
    evidence = _evidence(path)
    if encoding is None or evidence.startswith(tuple(_MARKS)):
        given, encoding = encoding, find_encoding(evidence, path.name)
        if given and not _read_alike(evidence, given, encoding):
            log.warning("%s marks its text as %s: --encoding is ignored.", path.name, encoding)
    with path.open(encoding=encoding, errors="replace") as file:
        yield _lines(file)


def check_encoding(encoding: str) -> None:
    try:
        b"\0\0\0\0".decode(encoding)
    except (LookupError, ValueError) as error:
        raise RtbciError(
            f"'{encoding}' is not a text encoding. Try --encoding utf-8, cp1251 or latin-1."
        ) from error


def find_encoding(data: bytes, name: str) -> str:
    """UTF-8 or UTF-16 where the bytes show it; else cp1251 or Latin-1, by the shape of the words.

    In cp1251 whole words lie above ASCII, whereas an accent stands among ASCII letters.
    """
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > min(len(data), 4096) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)  # the end may be cut
    damaged = text.count("\ufffd")
    if not damaged:
        return "utf-8"
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    encoding, is_sure = ("utf-8", False) if sound > 2 * damaged else _code_page(data)
    if not is_sure:
        log.warning(
            "%s does not show how its text is encoded, and was read as %s. If names or markers "
            "look wrong, pass --encoding.",
            name,
            encoding,
        )
    return encoding


def printable(text: str) -> str:
    """The text, trimmed, with a space for each control character."""
    return "".join(char if char.isprintable() else " " for char in text).strip()


def label_text(text: str) -> str:
    """The text as a label: printable, with one spelling for each accented letter."""
    return unicodedata.normalize("NFC", printable(text))


def _read_alike(data: bytes, *encodings: str) -> bool:
    return len({data.decode(name, "replace").lstrip("\ufeff") for name in encodings}) == 1


def _code_page(data: bytes) -> tuple[str, bool]:
    """The likelier code page, and whether the text leaves no doubt."""
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    cyrillic, accented = (len(word.findall(lines)) for word in (_CYRILLIC_WORD, _ACCENTED_WORD))
    is_clear = max(cyrillic, accented) > 3 * min(cyrillic, accented) or not _LETTER.search(lines)
    return "cp1251" if cyrillic > accented else "cp1252", is_clear and not _RARE.search(lines)


def _evidence(path: Path) -> bytes:
    """The start of a file and, if that is plain ASCII, the first part that isn't."""
    with path.open("rb") as file:
        start = file.read(_BLOCK) + file.readline(_BLOCK)
        while start.isascii() and (block := file.read(_BLOCK) + file.readline(_BLOCK)):
            if not block.isascii():
                return start + block
    return start


def _lines(file: TextIO) -> Iterator[Line]:
    for number, text in enumerate(iter(lambda: file.readline(_BLOCK), ""), 1):
        if len(text) == _BLOCK:
            raise ValueError(f"line {number} is over {_BLOCK} characters long")
        if text.strip(_BLANK):
            yield Line(number, text.strip("\n\0\x1a\ufeff"), text.endswith("\n"))
