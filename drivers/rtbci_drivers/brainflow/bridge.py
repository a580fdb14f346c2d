"""The bridge: a board's samples in, an LSL stream out."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rtbci import lsl
from rtbci.arrays import Floats
from rtbci.channels import kind_of, listing, named, unused
from rtbci.errors import RtbciError
from rtbci.recordings.packets import Numbering
from rtbci_drivers.brainflow import boards
from rtbci_drivers.brainflow.boards import Board, Device
from rtbci_drivers.outlets import Column, SignalOutlet
from rtbci_drivers.sample_clock import SampleClock

_POLL_S = 0.01
_FIRST_SAMPLE_S = 10.0
_SILENCE_S = 3.0
_RETRY_S = 1.0
_BUFFER_S = 60
_EXACT_IN_FLOAT32 = 2**24
_MISTAKES = ("INVALID_ARGUMENTS_ERROR", "UNSUPPORTED_BOARD_ERROR")

log = logging.getLogger(__name__)


def run(device: Device, name: str, channels: Sequence[str] | None, wait: bool) -> None:
    """Relay until interrupted, connecting again after every loss.

    Parameters that BrainFlow refuses end the run, unless they have worked before.
    """
    library, clock, board = boards.load(), lsl.load().local_clock, device.board
    columns = choose_columns(board, channels)
    simulated = board.name == boards.SYNTHETIC
    outlet = SignalOutlet(name, list(columns.values()), board.rate_hz, simulated=simulated)
    if wait:
        outlet.await_consumer()
    stamper = Stamper(board, clock)
    labels = listing([column.label for column in columns.values()])
    library.BoardShim.set_log_level(library.LogLevels.LEVEL_ERROR.value)
    has_worked, reported = False, ""
    while True:
        try:
            for index, data in enumerate(_receive(device)):
                if not index:
                    log.info("Sending %s at %g Hz as %r.", labels, board.rate_hz, name)
                    has_worked, reported = True, ""
                outlet.push(data[list(columns)].T * board.microvolts_per_unit, stamper.push(data))
            trouble = "No samples arrive"
        except library.BrainFlowError as error:
            if not has_worked and str(error).startswith(_MISTAKES):
                raise RtbciError(
                    f"BrainFlow cannot open {board.name} ({error}). Look up in its manual what "
                    "this board needs, and whether it works on this operating system."
                ) from error
            trouble = f"Cannot connect ({error})"
            library.BoardShim.disable_board_logger()  # or it would give the cause at every try
        if trouble != reported:
            log.warning("%s. Check that %s is on and in range. Trying again.", trouble, board.name)
        reported = trouble
        stamper.restart()
        time.sleep(_RETRY_S)


def choose_columns(board: Board, channels: Sequence[str] | None) -> dict[int, Column]:
    """The stream's columns, by BrainFlow's row. Channels that are named as unused are left out."""
    if channels is None:
        log.warning(
            "Using BrainFlow's names, which are seldom where the electrodes are. Give the real "
            "positions with --channels."
        )
    names = named(channels or board.channels, board.channels, board.name)
    columns = {
        row: Column(label, kind_of(label, "eeg"))
        for number, (row, label) in enumerate(zip(board.eeg_rows, names, strict=True), 1)
        if label != unused(number)
    }
    if not columns:
        raise RtbciError("--channels names no channel. Name those that have an electrode.")
    return columns


class Stamper:
    """Times on our `clock` for a board's samples, in which lost packets are gaps.

    They follow its counter where that is known. Otherwise they are the times that BrainFlow gives,
    which are Unix times, and mostly those of arrival.
    """

    def __init__(self, board: Board, clock: Callable[[], float]) -> None:
        self._board, self._clock = board, clock
        self._sample_clock = SampleClock(board.rate_hz)
        self.restart()

    def restart(self) -> None:
        """Forget the counter, as for a new connection."""
        counting = self._board.counting
        self._numbering = counting and Numbering(counting, self._board.rate_hz)
        self._count = 0.0
        self._sample_clock.restart()

    def push(self, data: Floats) -> Floats:
        """For BrainFlow's (rows, samples), which have just been fetched."""
        now, arrivals_s = self._clock(), data[self._board.time_row]
        if self._numbering is None:
            stamps: Floats = arrivals_s + (now - time.time())
            return stamps
        numbers = self._numbering.push(self._unround(data[self._board.counter_row]), arrivals_s)
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        dues = [now - (numbers[-1] - run[-1]) / self._board.rate_hz for run in runs]
        stamp = self._sample_clock.stamp
        return np.concatenate(
            [stamp(int(run[0]), len(run), due) for run, due in zip(runs, dues, strict=True)]
        )

    def _unround(self, counts: Floats) -> Floats:
        """Unicorn's counter is a float32, rounded after 18 hours. Take the least that it can be."""
        counts = counts.copy()
        for row, count in enumerate(counts.tolist()):
            if count >= _EXACT_IN_FLOAT32:
                counts[row] = max(self._count + 1, count - float(np.spacing(np.float32(count))) / 2)
            self._count = counts[row]
        return counts


def _receive(device: Device) -> Iterator[Floats]:
    """Connect, and give (rows, samples) as they come, until they stop coming."""
    library = boards.load()
    parameters = library.BrainFlowInputParams()
    vars(parameters).update(device.parameters)
    session = library.BoardShim(device.number, parameters)
    try:
        session.prepare_session()
        session.start_stream(round(_BUFFER_S * device.board.rate_hz))
        deadline = time.monotonic() + _FIRST_SAMPLE_S
        while True:
            if session.get_board_data_count():
                yield session.get_board_data()
                deadline = time.monotonic() + _SILENCE_S
            elif time.monotonic() > deadline:
                return
            time.sleep(_POLL_S)
    finally:
        with contextlib.suppress(library.BrainFlowError):  # a device that is gone can't be closed
            session.release_session()
