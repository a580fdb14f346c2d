"""A person's visits, in simulated time. Files, fits and the decoder are real."""

import asyncio
import json
import shutil
from dataclasses import replace

import pytest
from click.testing import CliRunner

from rtbci.cli.main import main
from rtbci.errors import RtbciError
from rtbci.recordings.cues.trials import Cues, find_trials
from rtbci.recordings.reading import read_recording
from rtbci.session.results import run_files
from rtbci_drivers.physiology import CHANNELS
from tests.processes import wait_for
from tests.session.chair import CALIBRATION, Chair, run_here


@pytest.fixture
def root(first_visit, tmp_path, monkeypatch):
    monkeypatch.setattr("rtbci.session.processes.children.run", run_here)
    return shutil.copytree(first_visit, tmp_path / "lab")


@pytest.fixture
async def second(root):
    chair = Chair(root, visit=2)
    await chair.settle()
    yield chair
    await chair.training.close()


async def test_a_second_visit_is_offered_the_last_model_and_pooled(second, root):
    before = second.shown()["model"]
    assert (before["person"], before["visit"], before["task"]) == ("P01", 1, "executed")

    await second.training.begin_run(replace(CALIBRATION, trials=10))
    await second.follow_cues(10)
    await second.end_run()
    shown = second.shown()
    assert (shown["model"], shown["pool"]["trials"], shown["pool"]["visits"]) == (before, 26, 2)

    command = ["evaluate", str(root), "--across-days", "--no-references", "--json"]
    evaluated = CliRunner().invoke(main, command)
    assert evaluated.exit_code == 0, evaluated.output
    assert "sub-P01" in evaluated.stdout

    second.training.earlier = False
    assert second.shown()["pool"]["trials"] == 10
    second.training.earlier = True
    await second.training.fit()
    await second.settle()
    model = second.shown()["model"]
    assert (model["visit"], model["summary"]["trials"]) == (2, 26)
    assert not second.problems


async def test_one_hand_is_cued_among_trials_with_no_attempt_and_fitted(second, root):
    protocol = replace(CALIBRATION, hands="one", trials=4, no_attempt_trials=2, move_s=(6, 6))
    with pytest.raises(RtbciError, match="Choose the left or the right"):
        await second.training.begin_run(protocol)
    second.training.hand = "right"
    await second.training.begin_run(protocol)
    await second.follow_cues(6)
    await second.settle()
    assert set(second.cues) == {"right", "rest"}
    (path,) = root.glob("sub-P01/ses-2/*.xdf")
    assert len(find_trials(read_recording(path), Cues(hand="right")).no_attempts_s) == 2

    assert not second.problems
    model = second.shown()["model"]
    assert (model["hand"], model["summary"]["trials"]) == ("right", 8 + 4)
    second.training.hand = None
    assert second.shown()["pool"]["trials"] == 16
    with pytest.raises(RtbciError, match="only the right hand"):
        await second.training.begin_run(replace(CALIBRATION, feedback=True))


def until_on_disk(run):
    """Cues in simulated time can be over before the recorder's first write."""
    wait_for(lambda: not run._recorder.file._file.waiting_bytes)


async def test_a_failed_fit_keeps_the_model_and_the_recording_in_one_piece(second, root):
    before = second.shown()["model"]
    await second.training.begin_run(replace(CALIBRATION, trials=4))
    await second.follow_cues(2)
    until_on_disk(second.training.run)
    second.training.earlier = False
    assert second.shown()["pool"]["shortfall"] > 0
    with pytest.raises(RtbciError, match="more trials"):
        await second.training.fit()

    second.training.earlier = True
    await second.training.fit(Cues("no such marker"))
    await second.settle()
    assert "no such marker" in second.problems.pop()
    assert second.shown()["model"] == before

    await second.follow_cues(2)
    await second.end_run()
    (path,) = root.glob("sub-P01/ses-2/*.xdf")
    assert len(find_trials(read_recording(path)).kept) == 4


async def test_a_discarded_run_is_kept_but_not_pooled(second, root):
    await second.training.begin_run(CALIBRATION)
    await second.follow_cues(4)
    assert second.shown()["pool"]["trials"] == 16 + 4
    await second.end_run(keep=False)
    await second.training.survey()
    assert second.shown()["pool"]["trials"] == 16
    assert len(list(root.glob("sub-P01/ses-2/sourcedata/*.xdf"))) == 1


async def test_a_calibration_that_was_never_closed_waits_to_be_kept(second, root, tmp_path):
    await second.training.begin_run(CALIBRATION)
    await second.follow_cues(8)
    run = second.training.run
    until_on_disk(run)
    left = Chair(crashed := shutil.copytree(root, tmp_path / "crashed"), visit=2)
    await left.settle()
    (name,) = left.archive.unfinished()
    assert left.shown()["pool"]["trials"] == 16
    run_files.finish(crashed / name, keep=True)
    await left.training.survey()
    assert (left.archive.unfinished(), left.shown()["pool"]["trials"]) == ([], 16 + 8)


async def test_other_tasks_people_and_real_eeg_are_not_pooled(second, root):
    second.training.task = "imagined"
    other, real = Chair(root, "P02"), Chair(root, visit=2)
    real.inlet.simulated = False
    for chair in (second, other, real):
        await chair.settle()
        assert chair.shown()["pool"]["trials"] == 0
    assert other.shown()["model"] is real.shown()["model"] is None


async def test_another_persons_model_takes_a_confirmation_and_generic_none(second, root):
    name, other = second.shown()["model"]["name"], Chair(root, "P02")
    await other.settle()
    await other.training.choose(name, confirmed=False)
    await other.settle()
    assert "Confirm" in other.problems.pop()
    assert other.shown()["model"] is None
    for wanted, confirmed in (("generic", False), (name, True)):
        await other.training.choose(wanted, confirmed)
        await other.settle()
        assert other.shown()["model"]["name"] == wanted


async def test_a_model_that_the_source_cannot_feed_says_so(second, root):
    numbered = Chair(root, visit=2, channels=[str(n) for n in range(len(CHANNELS))])
    await numbered.settle()
    assert "can't feed sub-P01/ses-1/" in numbered.problems.pop()
    assert numbered.shown()["model"] is None

    second.marked = ["C5"]
    assert second.shown()["model"]["lacking"] == ["C5"]
    second.marked = list(CHANNELS[:14])
    assert second.shown()["model"]["unusable"]


async def test_an_older_flat_folder_lists_only_its_real_models(root):
    (model,) = root.glob("sub-P01/ses-1/*model*.json")
    for name in ("model-20260101-120000.json", "model-20260301-120000.json", "live.model.json"):
        shutil.copy(model, root / name)
    (root / "live.xdf").touch()
    (root / "notes.json").write_text(json.dumps({"verdict": "usable"}))
    (root / "sub-P01/ses-1/broken_scores.json").write_text("[")
    chair = Chair(root, None, None)
    await chair.training.survey()
    listed = await asyncio.to_thread(chair.archive.models)
    assert [saved.name for saved in listed if not saved.origin.person] == [
        "model-20260301-120000.json",
        "model-20260101-120000.json",
    ]
    await chair.training.choose(listed[-1].name, confirmed=False)
    await chair.settle()
    assert chair.shown()["model"]["verdict"] == listed[-1].model.verdict
