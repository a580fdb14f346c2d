"""What the OpenBCI GUI's text adds to a plain table: microvolts, and names for old files."""

import re

from rtbci.recordings.contents import Channel
from rtbci.recordings.formats.table import TextTable

_BOARD_SIZES = (16, 8, 4)
_NOT_EEG = re.compile("index|accel|other|analog|digital|not used", re.IGNORECASE)


def is_export(table: TextTable) -> bool:
    return any("%openbci" in line.lower() for line in table.preamble[:5])


def channels(table: TextTable) -> dict[int, Channel]:
    """The EEG, by column. Old versions name no columns: the counter is first, then the EEG."""
    columns = [c for c in table.numeric[1:] if not _NOT_EEG.search(table.names[c])]
    if not any(table.names):
        stated = re.search(r"channels *= *(\d{1,3})", "\n".join(table.preamble))
        sizes = [int(stated[1])] if stated else _BOARD_SIZES
        columns = columns[: next((size for size in sizes if size <= len(columns)), None)]
    return {column: Channel(table.names[column], "uV", "eeg") for column in columns}
