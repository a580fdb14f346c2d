import re

import numpy as np
import pytest
from scipy import stats

from rtbci.analysis.parallel import Cohort
from rtbci.analysis.report import Table
from rtbci.analysis.screening.features import LABELS
from rtbci.analysis.screening.performance import Performance
from rtbci.analysis.screening.person import Screened
from rtbci.analysis.screening.report import screening_report
from rtbci.analysis.screening.statistics import associations

RING = ("Fp1", "Fp2", "F7", "F8", "T7", "T8", "O1", "O2")  # on one circle: hard to triangulate


def people(count, planted):
    """Features of noise, but for DET at F7."""
    rng = np.random.default_rng(0)
    made = []
    for accuracy in rng.uniform(0.5, 0.8, count):
        features = {c: {f: rng.uniform(1, 2) for f in LABELS} for c in RING}
        features["F7"]["det"] += planted * accuracy
        rest = {"file": "rest.edf", "start_s": 0, "stop_s": 60}
        made.append(Screened(rest, features, Performance(45, {"fbcsp": accuracy}), []))
    return made


@pytest.mark.parametrize(
    ("accuracy", "group", "kappa"),
    [(0.59, "low", 0.18), (0.6, "intermediate", 0.2), (0.66, "high", 0.32)],
)
def test_the_best_decoder_sets_group_and_kappa(accuracy, group, kappa):
    performance = Performance(45, {"fbcsp": 0.4, "eegnet": accuracy})
    assert (performance.group, performance.kappa) == (group, pytest.approx(kappa))


def test_a_planted_predictor_is_reported_where_it_was_planted_and_nothing_else():
    cohort = people(60, planted=4)
    report = screening_report(Cohort({str(n): p for n, p in enumerate(cohort)}), ["fbcsp"])
    (found,) = report.results["significant"]
    assert (found["feature"], found["channel"]) == ("det", "F7")
    det, kappa = np.transpose([(p.features["F7"]["det"], p.performance.kappa) for p in cohort])
    r, p = stats.pearsonr(det, kappa)
    assert (found["r"], found["p_bonferroni"] / p) == pytest.approx((r, len(RING) * len(LABELS)))
    assert min(found["others_vs_low_t"], found["high_vs_others_t"]) > 3
    assert not any("Too few" in line for line in report.summary)


def test_four_people_can_show_nothing_and_three_are_not_tested():
    found = associations(people(4, planted=1000))
    assert max(test.r for test in found) > 0.99
    assert not any(test.significant for test in found)
    assert associations(people(3, planted=1000)) == []


@pytest.mark.parametrize(("ratio", "groups"), [(150, ["high"]), (2.5, ["low"]), (1000, [])])
def test_the_ratio_names_the_groups_within_two_deviations(ratio, groups):
    person = Screened({}, {"F3": {"theta/high_beta": ratio}}, None, [])
    assert person.theta_beta.fitting_groups == groups


@pytest.mark.parametrize("accuracy", [0.5, 0.98])
def test_one_person_is_put_in_no_group_and_their_accuracy_comes_before_their_rest(accuracy):
    features = {"F3": dict.fromkeys(LABELS, 2.5)}  # only the published low group has this ratio
    rest = {"file": "rest.edf", "start_s": 0, "stop_s": 60}
    person = Screened(rest, features, Performance(45, {"fbcsp": accuracy}), [])
    report = screening_report(Cohort({"a": person}), ["fbcsp"])
    assert f"{accuracy:.0%} of the time" in report.summary[1]
    tables = [b for section in report.sections for b in section.blocks if isinstance(b, Table)]
    cells = [cell for table in tables for row in table.rows for cell in row]
    said = str([report.summary, cells]).lower()
    assert not re.search(r"\b(low|high|intermediate)\b(?! beta)", said)
