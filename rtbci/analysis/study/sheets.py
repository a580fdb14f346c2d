"""The study's numbers as rows, for its CSV and JSON files."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from rtbci.analysis.courses import single_trials
from rtbci.analysis.report import Sheet
from rtbci.analysis.study import method
from rtbci.analysis.study.results import ASYMMETRIES, People, PersonResult, Study
from rtbci.analysis.tidy import Row

_CLUSTER_COLUMNS = ("person", "measure", "contrast", "areas", "start_s", "stop_s", "statistic", "p")


def person_row(name: str, person: PersonResult) -> dict[str, Any]:
    hands = person.measured.series["dDET"].hands
    row: dict[str, Any] = {"person": name} | {f"{h}_trials": len(v) for h, v in hands.items()}
    row |= person.measured.spans._asdict()
    for key, measure in zip(("det_rl", "rte_rl"), ASYMMETRIES, strict=True):
        finding = person.study.finding(measure, "left-right", "right-left")
        row |= {f"{key}_verdict": finding.verdict, f"{key}_p": finding.p}
        row[f"{key}_sign_share"] = person.study.sign_share(measure)
    return row


def onset_rows(study: Study) -> Iterator[dict[str, Any]]:
    for finding in study.findings():
        if finding.area in method.ONSET_CHANNELS.values():
            hand = finding.hand
            rises = finding.verdict == "reappears"
            half_s = study.half_rise_s(finding.measure, hand, finding.area) if rises else math.nan
            where = {"measure": finding.measure, "hand": hand, "channel": finding.area}
            yield where | {"p": finding.p, "half_rise_s": half_s}


def study_sheets(study: Study, people: People, rows: list[dict[str, Any]]) -> dict[str, Sheet]:
    """A cohort's own rows name no person."""
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def add(table: str, person: str | None, found: Iterable[Row]) -> None:
        tables[table] += [{"person": person, **row} for row in found]

    is_cohort = len(people) > 1
    if is_cohort:
        add("clusters", None, study.records())
        add("courses", None, (row for one in study.series.values() for row in one.means()))
    for name, (measured, own) in people.items():
        asymmetries = [measured.series[measure] for measure in ASYMMETRIES]
        add("clusters", name, (own if is_cohort else study).records())
        add("courses", name, (row for one in measured.series.values() for row in one.means()))
        add("asymmetry", name, single_trials(asymmetries, [t["hand"] for t in measured.trials]))
        add("trials", name, measured.trials)
    clusters = Sheet(_CLUSTER_COLUMNS, tables.pop("clusters"))
    others = {name: Sheet.of(found) for name, found in tables.items()}
    return {"clusters": clusters, **others, "people": Sheet.of(rows)}
