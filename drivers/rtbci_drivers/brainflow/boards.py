"""BrainFlow's boards: their names, their rows of data, and what they need in order to connect."""

import re
import sys
from collections.abc import Mapping
from difflib import get_close_matches
from importlib import import_module, resources
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from rtbci.errors import RtbciError
from rtbci.recordings.packets import Counting

PLAYBACK = "playback"
SYNTHETIC = "synthetic"

# From the "Supported Boards" page of BrainFlow's manual. Other boards are found without a flag.
_NEEDS = {
    "serial-port": re.compile(
        r"cyton(-daisy)?|ganglion|.*-bled|(freeeeg|ironbci-)\d+|neuropawn-.*"
    ),
    "ip-port": re.compile(r"(cyton|ganglion).*-wifi"),
}
if sys.platform == "linux":
    _NEEDS["mac-address"] = re.compile(r"explore-.*|enophone")
_EXAMPLES = {
    "serial-port": "COM3 or /dev/ttyUSB0",
    "ip-port": "6789, a free port of this machine",
    "mac-address": "12:34:56:78:9A:BC, from `bluetoothctl devices`",
}
# From BrainFlow's sources. What the other boards put in that row is not always a counter.
_COUNTINGS = {
    "cyton": Counting(256),
    "cyton-daisy": Counting(256, samples_each=0.5),
    "ganglion": Counting(100, samples_each=2),
    "ganglion-native": Counting(100, samples_each=2),
    "unicorn": Counting(2**32),
    SYNTHETIC: Counting(256),
}


class Board(NamedTuple):
    """A kind of device. The rows are those of BrainFlow's (rows, samples) arrays."""

    name: str
    number: int
    rate_hz: float
    channels: tuple[str, ...]
    eeg_rows: tuple[int, ...]
    counter_row: int
    time_row: int
    n_rows: int

    @property
    def needs(self) -> str | None:
        """The flag without which it cannot be found."""
        return next((flag for flag, names in _NEEDS.items() if names.fullmatch(self.name)), None)

    @property
    def counting(self) -> Counting | None:
        return _COUNTINGS.get(self.name)

    @property
    def microvolts_per_unit(self) -> float:
        return 1e6 if self.name.startswith("ant-neuro") else 1.0


class Device(NamedTuple):
    """What to open: BrainFlow's number for it, its parameters, and the board behind its data."""

    number: int
    parameters: Mapping[str, Any]
    board: Board


def load() -> ModuleType:
    try:
        library = import_module("brainflow.board_shim")
    except ImportError as error:
        raise RtbciError(
            f"BrainFlow cannot be loaded ({error}). Run `pip install brainflow --upgrade`, or "
            "install rtbci with its extra `brainflow`."
        ) from error
    # It asks for the files beside a module, which Python 3.11 gives only for a package. It would
    # then fall back on pkg_resources, which setuptools no longer has.
    vars(library)["files"] = lambda module: resources.files("brainflow")
    return library


def list_boards() -> dict[str, Board]:
    """Those that give EEG, by name: `CYTON_DAISY_BOARD` is `cyton-daisy`."""
    library = load()
    boards = {}
    for entry in library.BoardIds:
        name = _plain(entry.name)
        if entry.value < 0 and name != SYNTHETIC:  # these pass on another board's data
            continue
        facts = library.BoardShim.get_board_descr(entry.value)
        if rows := facts.get("eeg_channels"):
            names = facts.get("eeg_names", "").split(",")
            boards[name] = Board(
                name=name,
                number=entry.value,
                rate_hz=float(facts["sampling_rate"]),
                channels=tuple(
                    names if len(names) == len(rows) > 1 else map(str, range(1, len(rows) + 1))
                ),
                eeg_rows=tuple(rows),
                counter_row=facts["package_num_channel"],
                time_row=facts["timestamp_channel"],
                n_rows=facts["num_rows"],
            )
    return dict(sorted(boards.items()))


def find_board(text: str) -> Board:
    """By our name, BrainFlow's name or its number."""
    boards = list_boards()
    for board in boards.values():
        if _plain(text) == board.name or text == str(board.number):
            return board
    close = get_close_matches(_plain(text), boards)
    guess = f" Did you mean {' or '.join(close)}?" if close else ""
    raise RtbciError(f"BrainFlow has no EEG board {text!r}.{guess} --list shows them all.")


def find_device(text: str, parameters: Mapping[str, Any]) -> Device:
    """`parameters` are fields of BrainFlow's input parameters, or None where none was given."""
    given = {key: value for key, value in parameters.items() if value is not None}
    playback = load().BoardIds.PLAYBACK_FILE_BOARD.value
    if _plain(text) in (PLAYBACK, f"{PLAYBACK}-file") or text == str(playback):
        if not {"file", "master_board"} <= given.keys():
            raise RtbciError("playback needs --file, and --master-board: the board that made it.")
        board = find_board(given["master_board"])
        _check_file(Path(given["file"]), board)
        return Device(playback, given | {"master_board": board.number}, board)
    board = find_board(text)
    if {"file", "master_board"} & given.keys():
        raise RtbciError(f"To play a file, give `{PLAYBACK} --master-board {board.name}`.")
    if (flag := board.needs) and not given.get(flag.replace("-", "_")):
        raise RtbciError(f"{board.name} needs --{flag}, such as {_EXAMPLES[flag]}.")
    return Device(board.number, given, board)


def _plain(name: str) -> str:
    return "-".join(word for word in re.split(r"[\s_-]+", name.lower()) if word != "board")


def _check_file(path: Path, board: Board) -> None:
    """BrainFlow would skip every line of a file of another width, and send nothing."""
    try:
        with path.open(encoding="latin-1") as file:
            cells = re.split("[\t,]", file.readline(2**16).strip())
    except OSError as error:
        raise RtbciError(f"Cannot read {path}: {error.strerror}. Check --file.") from error
    if len(cells) != board.n_rows:
        raise RtbciError(
            f"{path.name} has {len(cells)} columns, but BrainFlow writes {board.n_rows} for "
            f"{board.name}. Check --master-board. For other recordings, use `rtbci replay`."
        )
