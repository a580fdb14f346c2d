import base64
import csv
import json
import re

import mne
import pytest
from click.testing import CliRunner

from benchmarks.connectivity_statistics import PLANTED, simulated_run
from rtbci.cli.main import main


def write_run(path, run, channels):
    recording = run.recording
    info = mne.create_info(list(recording.channels), recording.rate_hz, "eeg")
    raw = mne.io.RawArray(recording.read().T * 1e-6, info, verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*recording.markers, strict=True)))
    path.parent.mkdir(exist_ok=True)
    raw.pick(channels).save(path, verbose="error")


def connectivity(folder, *flags):
    arguments = ["connectivity", str(folder), "-o", str(folder / "out"), "--jobs", "1", "--json"]
    return json.loads(CliRunner().invoke(main, [*arguments, *flags], catch_exceptions=False).stdout)


def test_one_person_gets_their_links_in_every_file(tmp_path):
    write_run(tmp_path / "a_raw.fif", simulated_run(0, 14, couple=True), ["F3", "C3", "F4", "C4"])
    data = connectivity(tmp_path)
    assert tuple(data["links"][0].values())[:5] == PLANTED
    assert "Mu rhythm, left hand: coupling rises at C4 → F4." in data["summary"]
    page = (tmp_path / "out/connectivity.html").read_text(encoding="utf-8")
    pictures = [base64.b64decode(svg).decode() for svg in re.findall('base64,(.*?)"', page)]
    assert any("C4 → F4 rises: mu, left hand" in picture for picture in pictures)
    assert "FC3" in data["notes"][tmp_path.name][0]
    with (tmp_path / "out/connectivity-lags.csv").open(newline="") as file:
        peak = max(csv.DictReader(file), key=lambda row: float(row["mean_bits"]))
    assert (peak["band"], peak["hand"], peak["link"]) == ("mu", "left", "F4-C4")
    assert float(peak["lag_s"]) == pytest.approx(-0.1, abs=0.021)


def test_a_small_cohort_with_one_common_link_says_that_it_can_show_nothing(tmp_path):
    write_run(tmp_path / "a/a_raw.fif", simulated_run(0, 3), ["C3", "F4", "C4"])
    write_run(tmp_path / "b/b_raw.fif", simulated_run(1, 3), ["F3", "C3", "F4", "C4"])
    data = connectivity(tmp_path, "--exclude", "F4")
    assert "with movement: 1, across 2 people" in data["summary"][-1]
    assert (data["tested_across"], data["links"], data["laterality"]) == ("people", [], [])
    assert "fewer than 6 people" in data["summary"][0]
