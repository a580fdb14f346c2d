"""Whether recordings hold what calibration needs."""

from collections import Counter
from collections.abc import Iterable, Sequence

from rtbci.channels import locate, require
from rtbci.decoding.signal.montage import uncovered
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Recording

FEWEST_TRIALS = 5  # of each hand: one for each fold
ADVISED_TRIALS = 40  # in all


def usable_electrodes(recording: Recording) -> set[str]:
    """The canonical names of the channels that aren't excluded. Both hands' areas need some."""
    columns = locate(recording.channels)
    names = {
        name for name, at in columns.items() if recording.channels[at] not in recording.excluded
    }
    if missing := uncovered(names):
        require(recording.channels, missing, recording.name)
        raise RtbciError(
            f"{recording.name} can't do without {' and '.join(missing)}: no electrodes can stand "
            "in. Exclude less, or record again."
        )
    return names


def check_trials(cued: Iterable[str], sides: Sequence[str], dropped: int, source: str) -> None:
    """`cued` has the side of each good trial, and `sides` are those that are wanted."""
    counts = Counter(cued)
    if min(counts[side] for side in sides) < FEWEST_TRIALS:
        lost = f", and {dropped} more that were broken, under 1 s or without good signal"
        held = " and ".join(f"{counts[side]} {side}" for side in sides)
        raise RtbciError(
            f"Too few trials in {source}: {held}{lost if dropped else ''}. Calibration needs "
            f"{FEWEST_TRIALS} of each hand, and does better with {ADVISED_TRIALS} in all: "
            "add another recording."
        )
