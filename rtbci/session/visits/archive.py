"""What earlier work left in the folder: models, cued runs, and their scores."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeVar

from rtbci.decoding.model import generic
from rtbci.decoding.model.model import Model
from rtbci.errors import RtbciError
from rtbci.recordings.cues.labels import SIDES
from rtbci.recordings.cues.trials import Cues, NoCuesError, Side, find_trials
from rtbci.recordings.reading import read_recording
from rtbci.session.page import Json
from rtbci.session.visits.folder import Folder
from rtbci.session.visits.visits import SCORES, SET_ASIDE, UNFINISHED, Provenance, provenance

Item = TypeVar("Item")

GENERIC = generic.NAME


@dataclass(frozen=True)
class SavedModel:
    """`name` is its path within the folder, and `location` what `rtbci serve` takes."""

    name: str
    location: str
    model: Model
    origin: Provenance

    @property
    def simulated(self) -> bool:
        return bool(self.model.summary.get("simulated"))

    def describe(self) -> Json:
        return {
            "name": self.name,
            "verdict": self.model.verdict,
            "hand": self.model.hand,
            "simulated": self.simulated,
            "generic": self.name == GENERIC,
            **self.origin._asdict(),
            "made": f"{self.origin.made:%Y-%m-%d %H:%M}",
        }


class SavedRun(NamedTuple):
    """A cued recording. `trials` counts each hand's whole ones."""

    path: Path
    origin: Provenance
    simulated: bool
    trials: Counter[Side]


class Archive:
    """Reads each file once, until it changes. It waits for the disk, so call it in a thread."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._read: dict[tuple[str, str], tuple[tuple[int, int], Any]] = {}

    def models(self) -> list[SavedModel]:
        """Newest first, without the copies that `serve --record` keeps beside its recordings."""
        copies = {name.removesuffix(".xdf") + ".model.json" for name in self._folder.recordings}
        names = [n for n in self._folder.documents if n not in copies and not n.endswith(SCORES)]
        found = self._each(names, self.model)
        return sorted(found, key=lambda saved: saved.origin.made, reverse=True)

    def model(self, name: str) -> SavedModel:
        if name == GENERIC:
            return SavedModel(
                name, name, Model.load(name), Provenance(None, None, None, datetime.now())
            )
        path = self._folder.find(name)
        return SavedModel(name, str(path), Model.load(path), provenance(self._folder.path, name))

    def runs(self, names: Sequence[str]) -> list[SavedRun]:
        """Those of these recordings that the page made with cues, oldest first."""
        ours = [n for n in names if n.endswith(".xdf") and SET_ASIDE not in PurePosixPath(n).parts]
        return sorted(self._each(ours, self._run), key=lambda run: run.origin.made)

    def unfinished(self) -> list[str]:
        """The recordings of the runs that have been neither kept nor discarded."""
        notes = {name for name in self._folder.documents if name.endswith(UNFINISHED)}
        return [n for n in self._folder.recordings if n.removesuffix(".xdf") + UNFINISHED in notes]

    def scores(self, person: str) -> list[Json]:
        """Of the person's feedback runs, oldest first."""
        names = [n for n in self._folder.documents if n.startswith(f"sub-{person}/")]
        found = self._each([name for name in names if name.endswith(SCORES)], self._scores)
        return sorted(found, key=lambda scores: (scores["visit"], scores["made"]))

    def _run(self, name: str) -> SavedRun:
        origin = provenance(self._folder.path, name)
        if origin.task is None:
            raise ValueError("not named for a task")
        recording = read_recording(path := self._folder.find(name))
        trials = Counter[Side]()
        for side in SIDES:
            with suppress(NoCuesError):
                trials[side] = len(find_trials(recording, Cues(hand=side)).kept)
        return SavedRun(path, origin, recording.simulated, trials)

    def _scores(self, name: str) -> Json:
        origin = provenance(self._folder.path, name)
        scores = json.loads(self._folder.find(name).read_bytes())
        shown = dict(dict(scores).get("asked", scores))
        further = ("balanced_hits", "balanced_wrong", "no_attempt_answers")
        keys = ["hits", "wrong", *(key for key in further if shown.get(key) is not None)]
        shares = {key: float(shown[key]) for key in keys}
        if origin.visit is None or not all(0 <= share <= 1 for share in shares.values()):
            raise ValueError("not a visit's scores")
        return shares | {
            "visit": origin.visit,
            "task": origin.task,
            "made": origin.made.isoformat(),
            "hand": str(scores["hand"] or ""),
            "simulated": bool(scores["simulated"]),
        }

    def _each(self, names: Sequence[str], read: Callable[[str], Item]) -> Iterator[Item]:
        """What `read` makes of each file, skipping those that it makes nothing of."""
        for name in names:
            with suppress(OSError):
                status, key = (self._folder.path / name).stat(), (read.__name__, name)
                version = status.st_mtime_ns, status.st_size
                if key not in self._read or self._read[key][0] != version:
                    try:
                        self._read[key] = version, read(name)
                    except (RtbciError, ValueError, KeyError, TypeError, RecursionError):
                        self._read[key] = version, None
                if (item := self._read[key][1]) is not None:
                    yield item
