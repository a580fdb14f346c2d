import csv
import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from rtbci.analysis.asymmetry import around_cues, asymmetry_clusters
from rtbci.analysis.calibration_report import write_calibration_report
from rtbci.calibration.calibrate import run_calibration
from rtbci.recordings.cues.trials import Cues
from rtbci.recordings.recording import array_source
from rtbci_drivers.simulator import simulate


@pytest.fixture(scope="module")
def calibration():
    """A clear simulated person, whose CPz is dead."""
    recording = simulate(trials=16, effect=0.7)
    samples = recording.read().copy()
    samples[:, recording.channels.index("CPz")] = 0
    return run_calibration([replace(recording, source=array_source(samples))])


@pytest.fixture(scope="module")
def clusters(calibration):
    return asymmetry_clusters(calibration)


def test_the_hands_differ_during_the_trial_with_the_published_sign(clusters):
    best = next(cluster for cluster in clusters if cluster["measure"] == "DET^RL")
    assert list(best) == ["measure", "contrast", "start_s", "stop_s", "statistic", "p"]
    assert best["p"] < 0.01
    assert best["statistic"] > 0
    assert 0 <= best["start_s"] < 3 < best["stop_s"]
    assert json.loads(json.dumps(clusters, allow_nan=False)) == clusters


def test_trials_are_aligned_to_their_cues_and_missing_steps_count_as_rest(calibration):
    (run,) = calibration.runs
    first = next(trial for trial in run.trials if trial.side == "left")
    since_s = run.trace.t - first.onset_s
    t = run.trace.t[(since_s < 1) | (since_s > 2)]
    broken = replace(calibration, runs=[replace(run, trace=run.trace._replace(t=t))])
    series = around_cues(broken, "t", lambda _: np.where(t > first.onset_s + 4, np.nan, t))
    found = series.hands["left"][0, 0]
    good = series.during(-1, 0.9) | series.during(2.1, 3.9)
    assert found[good] == pytest.approx(first.onset_s + series.times_s[good], abs=0.041)
    assert not found[series.during(1.2, 1.8) | series.during(4.1, 9)].any()


def test_the_report_agrees_with_the_model(calibration, clusters, tmp_path):
    write_calibration_report(calibration, clusters, tmp_path / "r.html")
    summary = calibration.model.summary
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.count("<img") == 6
    assert "CPz (flat)" in page
    assert "weaken most opposite the moving hand" in page
    data = json.loads((tmp_path / "r-results.json").read_text())
    assert list(data["quality"]["CPz"]) == ["flat"]
    lefts = [each["weights"] for each in data["patterns"] if each["name"] == "left source"]
    assert max(lefts[0], key=lefts[0].get) in ("FC3", "C3", "CP3")
    (left_hits, _, _), (_, _, right_hits) = data["confusion"]["command"]
    assert (left_hits + right_hits) / summary["trials"] == pytest.approx(summary["hits"])
    with (tmp_path / "r-trials.csv").open(newline="") as file:
        hits = [row["hand"] == row["command"] for row in csv.DictReader(file)]
    assert np.mean(hits) == pytest.approx(summary["hits"])


def test_one_hand_gets_a_report_without_a_side(tmp_path):
    calibration = run_calibration([simulate(trials=16, effect=0.7)], Cues(hand="left"))
    write_calibration_report(calibration, asymmetry_clusters(calibration), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "The left hand against rest" in page
    assert "weaken most opposite the moving hand" in page
    assert not re.search("Left against right|wrong side", page)


def test_the_clusters_need_no_matplotlib():
    code = "import sys, rtbci.analysis.asymmetry; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
