"""Tables and reports of simulated runs, which the service's own loop recorded."""

import codecs
import csv
import json
import shutil
from pathlib import Path
from unittest.mock import patch

import pytest
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.decoding.decoder import Decoder
from rtbci.decoding.model.model import Model
from rtbci.evaluation.people import score_asked, score_model
from rtbci.recordings.cohort import find_people
from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci.recordings.reading import read_recording
from rtbci.recordings.writing.recorder import SessionRecorder
from rtbci.session.results import run_files
from rtbci.session.results.table import write_trial_table
from rtbci.session.results.trials import read_results
from tests import people
from tests.service.schedules import RATE_HZ, Link
from tests.service.test_one_record import Session

FROZEN = Path(__file__).parents[2] / "compatibility/v0.2"
SIDES = ["left", "left", "rest", "right", "left", "right", "right"]
REASON = '=1+1 <b>"кашель"'


def rtbci(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


@pytest.fixture(scope="module")
def asked(tmp_path_factory):
    """Seven cued trials, of which the fifth and sixth meet a pause, and then one with no cue."""
    script = [part for side in SIDES for part in ((4, side), (4, "rest"))]
    signal = people.with_samples(people.run(1), people.acted((10, "rest"), *script, (8, "rest")))
    plan = [(10 + 8 * n, "ask", {"cue": side}) for n, side in enumerate(SIDES)]
    plan += [(at_s + 0.5, "pause", True) for at_s in (42, 50)] + [(66, "ask", {})]
    plan += [(at_s + 2, "pause", False) for at_s in (42, 50)]
    plan += [(42.6, "mark", {"label": f"aborted: {REASON}"})]
    session = Session(people.model(), signal, plan)
    layout = "amp", signal.channels, signal.kinds, RATE_HZ, people.model().to_json()
    stem = "sub-P01_ses-10_20260301-101500-imagined"
    session.recorder = SessionRecorder(tmp_path_factory.mktemp("run"), *layout, True, stem)
    session.run(Link().play(72)).finish()
    return session


@pytest.fixture
def lab(asked, tmp_path):
    """P01 has a feedback run as 0.2 stored it, and the asked run. P02 has a calibration."""
    old, new, other = (tmp_path / "lab" / n for n in ("sub-P01/ses-2", "sub-P01/ses-10", "sub-P02"))
    for folder in (old, new, other):
        folder.mkdir(parents=True)
    shutil.copy(asked.recorder.path, new)
    shutil.copy(FROZEN / "session.xdf", other / "20260102-090000-executed.xdf")
    shutil.copy(FROZEN / "session.xdf", old / "sub-P01_ses-2_20260101-090000-imagined.xdf")
    shutil.copy(FROZEN / "rqa.json", old / "model.json")
    scores = json.dumps({"model": "sub-P01/ses-2/model.json"})
    (old / "sub-P01_ses-2_20260101-090000-imagined_scores.json").write_text(scores)
    return tmp_path / "lab"


def test_the_table_has_every_trial_with_the_answer_that_went_out(asked, lab):
    path = next(lab.glob("*/ses-10/*.xdf"))
    table = write_trial_table(path, read_results(path))
    rows = rows_of(table)
    assert [row["trial_type"] for row in rows] == [*SIDES, "n/a"]
    assert [row["answer"] for row in rows] == [asked.closing(n).answer for n in range(1, 9)]
    assert [float(row["onset"]) for row in rows] == pytest.approx(range(10, 70, 8), abs=0.2)
    assert float(rows[0]["onset"]) + float(rows[0]["response_time"]) == pytest.approx(
        asked.closing(1).t, abs=1e-3
    )
    assert [row["abort_reason"] for row in rows[3:7]] == ["n/a", f"'{REASON}", "paused", "n/a"]
    assert [row["scored"] == "True" for row in rows] == [1, 1, 1, 1, 0, 0, 1, 0]
    assert list(json.loads(table.with_suffix(".json").read_text())) == list(rows[0])


def test_a_table_changes_no_reading_and_is_never_replaced(lab):
    path = next(lab.glob("*/ses-10/*.xdf"))
    before = find_trials(read_recording(path)), read_results(path), find_people([lab])
    table = write_trial_table(path, read_results(path))
    assert (find_trials(read_recording(path)), read_results(path), find_people([lab])) == before
    table.write_text("corrected by hand")
    assert write_trial_table(path, read_results(path)).read_text() == "corrected by hand"


def test_finishing_a_run_decodes_once_for_its_scores_and_once_for_the_asymmetries(tmp_path):
    (frozen,) = FROZEN.with_name("v0.3").glob("visits/*/*/*.xdf")
    run_files.begin(path := Path(shutil.copy(frozen, tmp_path)), {"model": "its.json"})
    with patch("rtbci.evaluation.replay.Decoder", side_effect=Decoder) as decoders:
        scores = run_files.finish(path, keep=True)
    assert decoders.call_count == 2

    recording = read_recording(path)
    trials = find_trials(recording, Cues(hand="right"))
    run = Model.load(frozen.with_suffix(".model.json")), recording, trials
    assert scores.items() >= score_model(*run).scores().items()
    assert scores["asked"] == score_asked(*run).answer_scores()
    assert {row["model"] for row in rows_of(*tmp_path.glob("*.tsv"))} == {"its.json"}


def test_a_report_has_the_scores_of_evaluate_for_each_kind_of_run(asked, lab):
    result = rtbci("report", lab, "-o", lab / "course.html", "--json", "--jobs", 1)
    old, new = json.loads(result.stdout)["visits"]
    assert [(v["visit"], v["kind"]) for v in (old, new)] == [
        ("ses-2", "command"),
        ("ses-10", "asked"),
    ]
    model = asked.recorder.path.with_suffix(".model.json")
    evaluated = rtbci("evaluate", lab / "sub-P01/ses-10", "--model", model, "--asked", "--json")
    expected = json.loads(evaluated.stdout)["overall"]["rqa"]
    assert new.items() >= expected["asked"].items()
    assert new["balanced_accuracy"] == expected["balanced_accuracy"]
    assert [new["accuracy_low"], new["accuracy_high"]] == expected["balanced_interval"]
    evaluated = rtbci("evaluate", lab / "sub-P01/ses-2", "--model", FROZEN / "rqa.json", "--json")
    expected = json.loads(evaluated.stdout)["overall"]["rqa"]
    for key in ("trials", "balanced_hits", "balanced_wrong", "delay_s", "false_per_minute"):
        assert old[key] == expected[key]

    rows = rows_of(lab / "course-trials.csv")
    scored = [row for row in rows if (row["visit"], row["scored"]) == ("ses-2", "True")]
    hits = [row["answer"] == row["trial_type"] for row in scored]
    assert sum(hits) / len(hits) == expected["hits"] > 0
    assert {(r["visit"], r["answer"]) for r in rows if r["person"] == "sub-P02"} == {
        ("2026-01-02", "")
    }
    page = (lab / "course.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("EEG is simulated", "first commands", "asked trials"))
    assert "already exists" in rtbci("report", lab, "-o", lab / "course.html").stderr


@pytest.mark.parametrize(("code", "start"), [("P02", b""), ("Иван", codecs.BOM_UTF8)])
def test_a_table_tells_a_spreadsheet_its_encoding_where_that_matters(lab, code, start):
    folder = (lab / "sub-P02").rename(lab / f"sub-{code}")
    rtbci("report", folder, "-o", lab / "course.html")
    table = (lab / "course-trials.csv").read_bytes()
    assert table.startswith(start + b"person,")
    assert f"\nsub-{code},".encode() in table


def test_a_missing_model_and_a_damaged_run_are_named(lab):
    (lab / "sub-P01/ses-2/model.json").unlink()
    (lab / "sub-P01/ses-2/sub-P01_broken.xdf").write_text("not EEG")
    result = rtbci("report", lab / "sub-P01/ses-2", "-o", lab / "course.html", "--json")
    notes = " ".join(json.loads(result.stdout)["notes"]["sub-P01"])
    assert "model.json, is missing" in notes
    assert "Left out sub-P01_broken.xdf" in notes


def test_a_run_of_0_2_is_scored_by_the_generic_model_of_its_day(lab):
    path = next(lab.glob("*/ses-2/*.xdf"))
    path.with_name(f"{path.stem}_scores.json").write_text('{"model": "generic", "hits": 0.11}')
    run, recording = read_results(path), read_recording(path)
    then = score_model(Model.load(FROZEN / "generic.json"), recording, find_trials(recording))
    assert run.tally.delays_s == then.delays_s != []
    assert "had 11% on the day" in run.notes[0]
