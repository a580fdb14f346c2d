"""The study's tests, and how they bear on the published findings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rtbci.analysis.epochs import cued_runs
from rtbci.analysis.series import AGAINST_BASELINE, Clustered, Contrast, Series, across_people
from rtbci.analysis.study import method
from rtbci.analysis.study.measures import Measured, measure
from rtbci.channels import sites
from rtbci.errors import RtbciError
from rtbci.recordings.cohort import Person
from rtbci.recordings.cues.runs import Inputs

PUBLISHED_SIGNS = {"dDET": 1, "dRTE": -1, "dDET^RL": 1, "dRTE^RL": -1}
ASYMMETRIES = ("dDET^RL", "dRTE^RL")


class Finding(NamedTuple):
    """A published claim, and the strongest cluster in its area during the movement."""

    measure: str
    contrast: Contrast
    area: str
    published_sign: int
    verdict: str  # reappears, reversed or not found
    p: float | None

    @property
    def hand(self) -> str:
        return "both" if self.contrast == "left-right" else self.contrast.removesuffix("-baseline")


@dataclass(frozen=True)
class Study:
    """Time courses and their tests: over one person's trials, or over a cohort's people."""

    series: dict[str, Series]
    outcomes: dict[tuple[str, Contrast], Clustered]
    end_s: float  # of the cue
    emg_s: tuple[float, float] | None

    @property
    def movement_s(self) -> tuple[float, float]:
        return self.emg_s or (0.0, self.end_s)

    def records(self) -> list[dict[str, Any]]:
        return [record for outcome in self.outcomes.values() for record in outcome.records()]

    def finding(self, name: str, contrast: Contrast, area: str) -> Finding:
        series, sign = self.series[name], PUBLISHED_SIGNS.get(name, 1)
        where = series.rows.index(area), series.during(*self.movement_s)
        best = next(
            (c for c in self.outcomes[name, contrast].clusters if c.mask[where].any()), None
        )
        if best is None or not best.significant:
            verdict = "not found"
        else:
            verdict = "reappears" if best.statistic * sign > 0 else "reversed"
        return Finding(name, contrast, area, sign, verdict, best.p if best else None)

    def findings(self) -> Iterator[Finding]:
        for name in ("dDET", "dRTE"):
            for hand, contrast in AGAINST_BASELINE.items():
                yield self.finding(name, contrast, method.OPPOSITE[hand])
        for name in ASYMMETRIES:
            yield self.finding(name, "left-right", "right-left")
        for window_s in method.ONSET_WINDOWS_S:
            for hand, contrast in AGAINST_BASELINE.items():
                channel = method.ONSET_CHANNELS[method.OPPOSITE[hand]]
                yield self.finding(method.onset_measure(window_s), contrast, channel)

    def half_rise_s(self, name: str, hand: str, channel: str) -> float:
        """When the mean last passed half of its peak in the movement, on the way up to it."""
        series = self.series[name]
        mean = series.hands[hand][:, series.rows.index(channel)].mean(axis=0)
        peak = np.argmax(np.where(series.during(*self.movement_s), mean, -np.inf))
        below = np.flatnonzero(mean[:peak] < mean[peak] / 2)
        return float(series.times_s[below[-1] + 1]) if len(below) and mean[peak] > 0 else np.nan

    def sign_share(self, name: str) -> float:
        """The share of observations whose asymmetry in the movement has the published sign."""
        series, during = self.series[name], self.series[name].during(*self.movement_s)
        left, right = (series.hands[hand][:, 0, during].mean(axis=1) for hand in ("left", "right"))
        return float(np.mean(np.concatenate([left, -right]) * PUBLISHED_SIGNS[name] > 0))


class PersonResult(NamedTuple):
    """A person's measures, with the tests of their asymmetries alone."""

    measured: Measured
    study: Study


People = dict[str, PersonResult]


def study_person(person: Person, inputs: Inputs, recurrence_times: str, seed: int) -> PersonResult:
    if set(sites(inputs.reading.get("exclude", ()))) & set(method.ONSET_CHANNELS.values()):
        raise RtbciError("The study cannot do without C3 and C4. Take them out of --exclude.")
    runs, skipped = cued_runs(person, inputs)
    measured = measure(runs, recurrence_times)
    measured = replace(measured, notes=[*skipped, *measured.notes])
    asymmetries = {name: measured.series[name] for name in ASYMMETRIES}
    return PersonResult(measured, _tested(asymmetries, measured.trials, seed))


def study_all(people: list[Measured], seed: int) -> Study:
    """Every test: across the trials of one person, or across several people."""
    series = people[0].series
    if len(people) > 1:
        series = {name: across_people([p.series[name] for p in people]) for name in series}
    return _tested(series, [trial for person in people for trial in person.trials], seed)


def _tested(series: dict[str, Series], trials: list[dict[str, Any]], seed: int) -> Study:
    outcomes = {
        (name, contrast): one.test(contrast, seed)
        for name, one in series.items()
        for contrast in contrasts(name)
    }
    spans_s = np.array([(trial["emg_start_s"], trial["emg_stop_s"]) for trial in trials])
    moved_s = spans_s[~np.isnan(spans_s[:, 0])]
    emg_s = None
    if len(moved_s) > len(trials) / 2:
        start_s, stop_s = np.median(moved_s, axis=0)
        emg_s = float(start_s), float(stop_s)
    return Study(series, outcomes, float(np.median([t["duration_s"] for t in trials])), emg_s)


def contrasts(name: str) -> list[Contrast]:
    if name in ASYMMETRIES:
        return ["left-right"]
    baselines = list(AGAINST_BASELINE.values())
    return [*baselines, "left-right"] if name in PUBLISHED_SIGNS else baselines
