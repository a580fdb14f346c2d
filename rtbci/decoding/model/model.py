"""Everything that calibration learns about one person."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from rtbci.channels import listing, locate, require
from rtbci.decoding.evidence.asking import Bounds
from rtbci.decoding.evidence.states import StateModel
from rtbci.decoding.model import generic, prior, storage
from rtbci.decoding.model.budget import choose_bound, choose_row
from rtbci.decoding.model.designs import DESIGNS
from rtbci.decoding.model.stages import Stages, StateStages
from rtbci.decoding.signal.montage import uncovered
from rtbci.errors import RtbciError
from rtbci.files import atomic_output

VERDICTS = ("usable", "marginal", "chance", "untested")
SPARE = 3  # a source may lack one electrode in so many


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A calibrated decoder. Get one from `calibrate` or `Model.load`.

    `decoder` is its kind, and `summary` is what calibration printed, as `calibrate --json` gives
    it. `stages` is internal.
    """

    decoder: str
    summary: dict[str, Any]
    stages: Stages

    def __post_init__(self) -> None:
        if self.decoder not in DESIGNS or self.summary.get("verdict") not in VERDICTS:
            raise ValueError("unknown decoder or verdict")

    def __repr__(self) -> str:
        kind = generic.NAME if self.is_generic else self.decoder
        hands = f"{self.hand} hand" if self.hand else "both hands"
        return f"<Model {kind}, {hands}, {len(self.channels)} channels, {self.verdict}>"

    @property
    def verdict(self) -> str:
        """`usable`, `marginal` or `chance`; `untested` for the generic model."""
        return str(self.summary["verdict"])

    @property
    def hand(self) -> str | None:
        """`left` or `right` for a model of one hand against rest."""
        return self.stages.hand

    @property
    def is_generic(self) -> bool:
        return self.stages.contrasts is not None

    @property
    def can_answer(self) -> bool:
        """Whether it can be asked a trial. Models from rtbci 0.1 and 0.2 can't."""
        return isinstance(self.stages, StateStages)

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that it uses."""
        return self.stages.front.channels

    @property
    def rate_hz(self) -> float:
        """The working rate, to which every source is resampled."""
        return self.stages.front.filters.rate_hz

    @property
    def step_s(self) -> float:
        return self.stages.front.filters.step_s

    @property
    def window_s(self) -> float:
        return self.stages.trajectories.window / self.rate_hz

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """A model file, or the shipped model for `generic` unless there is a file of that name."""
        if generic.is_meant(path):
            return cls.shipped()
        return storage.loads(storage.read(Path(path)), Path(path), cls)

    @classmethod
    def shipped(cls, without: Collection[str] = ()) -> Self:
        """The shipped model, leaving out the person with a fingerprint among `without`."""
        stored, contrasts = prior.document(), prior.contrasts(without)
        trajectories, readout = generic.measures(
            contrasts, np.array(stored["gains"]), stored["ordinary"]
        )
        states, bounds = storage.typed(stored["states"], StateModel), Bounds(**stored["bounds"])
        stages = StateStages(
            generic.front(), trajectories, None, readout, contrasts, states, bounds
        )
        return cls("rqa", deepcopy(stored["summary"]), stages)

    def to_json(self) -> str:
        return storage.dumps(self.decoder, self.summary, self.stages)

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        """Write the model atomically. An existing file is kept unless `overwrite` is set."""
        with atomic_output(Path(path), overwrite) as partial:
            partial.write_text(self.to_json(), encoding="utf-8")

    def with_budget(self, false_per_minute: float) -> Self:
        """The same model, with the threshold that allows so many false commands a minute."""
        with _from_tables():
            row = choose_row(self.stages.useful(self.summary["trade_off"]), false_per_minute)
            stages = self.stages.at(float(row["threshold"]))
        changed = {key: value for key, value in row.items() if not key.startswith("expected")}
        summary = {**self.summary, **changed, "budget_per_minute": false_per_minute}
        return replace(self, summary=summary, stages=stages)

    def with_wrong_answers(self, share: float) -> Self:
        """The same model, with the bounds that allow this share of wrong answers when asked."""
        stages = self.answering()
        with _from_tables():
            rows = {key: choose_bound(t, share) for key, t in self.summary["bounds"].items()}
            bounds = replace(stages.bounds, **{key: float(r["bound"]) for key, r in rows.items()})
            asked = rows["attempt" if self.hand else "side"]
        summary = {**self.summary, "wrong_answers": share, "asked": asked}
        return replace(self, summary=summary, stages=replace(stages, bounds=bounds))

    def answering(self) -> StateStages:
        """Its stages, if it `can_answer`."""
        if not isinstance(self.stages, StateStages):
            raise RtbciError(
                "This model is from rtbci 0.2 or earlier, and can't be asked a trial. Run "
                "`rtbci calibrate` again, on the same recordings or on new ones."
            )
        return self.stages

    def lacking(
        self, channels: Sequence[str], exclude: Sequence[str] = (), source: str = "The source"
    ) -> list[str]:
        """The model's channels that a source with these `channels`, less `exclude`, doesn't give.

        The generic model lacks none: it takes what there is.

        Raises:
            RtbciError: The model can't do without them.
        """
        held, unwanted = locate(channels), excluded_sites(channels, exclude, self.channels, source)
        missing = [name for name in self.channels if name not in held or name in unwanted]
        eeg = self.stages.front.eeg
        left = [name for name in eeg if name not in missing]
        if self.stages.front.expectation is None:
            needed, why = missing, "A model from rtbci 0.1 needs all its channels"
        elif self.is_generic or SPARE * (len(eeg) - len(left)) <= len(eeg):
            needed, why = uncovered(left), "Each hand's area needs an electrode"
        else:
            needed, why = missing, "A model can do without a third of its electrodes at most"
        if ruled_out := [name for name in needed if name in held]:
            raise RtbciError(
                f"The model can't do without {listing(ruled_out)}. {why}: mend the contact and "
                "exclude less, or calibrate again."
            )
        require(
            channels, [name for name in self.channels if name in needed or name in held], source
        )
        return [] if self.is_generic else missing


@contextmanager
def _from_tables() -> Iterator[None]:
    """The summary is not under the checksum, so its tables may hold anything."""
    try:
        yield
    except RtbciError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise RtbciError(
            "The model's table of thresholds is damaged, so its budget can't be changed. "
            "Restore it from a copy, or run `rtbci calibrate` again."
        ) from error


def excluded_sites(
    channels: Sequence[str], exclude: Sequence[str], known: Sequence[str], source: str
) -> set[str]:
    """The canonical names of the `exclude`d, which must be among the `channels` or the `known`."""
    names = [exclude] if isinstance(exclude, str) else list(exclude)
    site_of = {column: site for site, column in locate(channels).items()}
    columns = [list(channels).index(name) for name in names if name in channels]
    others = locate([name for name in names if name not in channels])
    if unknown := [site for site in others if site not in {*site_of.values(), *known}]:
        raise RtbciError(
            f"{source} has no {listing(unknown)} to exclude. It holds {listing(channels)}."
        )
    return {site_of[column] for column in columns if column in site_of} | set(others)
