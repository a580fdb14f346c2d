import errno
from dataclasses import replace

import pytest

from rtbci.errors import RtbciError
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.reading import read_recording
from rtbci.recordings.writing.appender import Appender
from rtbci.service.watching import Status
from rtbci.session.page import Page
from rtbci.session.runs.cue_run import CueRun
from rtbci.session.runs.feedback import Feedback
from rtbci.session.signal.signal_check import SignalCheck
from tests.processes import wait_for
from tests.session.chair import CALIBRATION, Chair


@pytest.fixture
async def chair(tmp_path):
    """A second into the third trial of a calibration."""
    chair = Chair(tmp_path)
    await chair.training.begin_run(CALIBRATION)
    run = chair.training.run
    await chair.follow_cues(2)
    run.resume(chair.page)
    run.shown(chair.page, chair.shown()["run"]["remaining"][0]["side"], 0.0)
    await chair.play(1)
    yield chair
    await chair.training.close()


def end_trial(chair):
    chair.training.run.shown(chair.page, "rest", 0.0)
    return chair.shown()["run"]


@pytest.mark.parametrize(
    ("page_silent_s", "source_silent_s", "why"),
    [(5, 0, "The page stopped answering"), (0, 5, "The signal stopped")],
)
async def test_pauses_by_itself_and_ignores_the_late_end_of_that_trial(
    chair, page_silent_s, source_silent_s, why
):
    chair.page_s, chair.silent_s = page_silent_s, source_silent_s
    chair.training.run.supervise()
    run = end_trial(chair)
    assert (run["running"], run["done"]) == (False, 2)
    assert why in run["why_paused"]
    assert run["lead_s"] < CALIBRATION.baseline_s
    assert chair.cues[-2:] == ["aborted", "rest"]


async def test_an_ordinary_dropout_does_not_pause(chair):
    chair.silent_s = 3.0
    chair.training.run.supervise()
    assert end_trial(chair)["done"] == 3


async def test_a_second_tab_can_neither_take_over_nor_cue(chair):
    other = Page()
    with pytest.raises(RtbciError, match="another tab"):
        chair.training.run.resume(other)
    chair.training.run.shown(other, "rest", 0.0)
    assert chair.shown()["run"]["done"] == 2


async def test_a_flat_c3_is_named_at_once_pauses_and_costs_only_its_trial(chair):
    chair.flat = ["C3"]
    await chair.play(1.2)
    assert chair.shown()["run"]["warnings"] == ["Check C3 (flat)."]
    await chair.play(44)
    assert "C3 (flat)" in chair.shown()["run"]["why_paused"]
    with pytest.raises(RtbciError, match="C3"):
        chair.training.run.resume(chair.page)

    chair.flat = []
    await chair.play(3)
    await chair.follow_cues(2)
    path = chair.training.run.path
    await chair.end_run()
    recording = read_recording(path)
    trials = find_trials(recording)
    assert (len(trials.kept), trials.dropped) == (4, 0)
    assert recording.read()[:, recording.channels.index("C3")].all()


async def test_a_marked_c3_is_no_obstacle_while_its_neighbours_can_stand_in(chair):
    chair.flat = chair.marked = ["C3"]
    await chair.play(5)
    assert end_trial(chair)["done"] == 3
    chair.marked = ["C3", "FC3", "CP3"]
    await chair.play(5)
    assert "Nothing can be decoded without C3" in chair.shown()["run"]["why_paused"]


async def test_an_outer_electrode_is_only_a_warning_until_it_is_marked(chair):
    chair.flat = ["C6"]
    await chair.play(5)
    run = end_trial(chair)
    assert (run["running"], run["done"], run["warnings"]) == (True, 3, ["Check C6 (flat)."])
    chair.marked = chair.marks_with("C6", bad=True)
    assert chair.shown()["run"]["warnings"] == []


def test_electrodes_named_with_their_reference_are_found_as_the_decoder_finds_them():
    check = SignalCheck(["C3-CPz", "Cz-CPz", "C4-CPz"], ["eeg"] * 3, 250)
    assert (check.on_head, check.obstacle([])) == (["C3", "Cz", "C4"], None)
    assert "C3 and C4" in SignalCheck(["1", "2", "3"], ["eeg"] * 3, 250).obstacle([])


async def test_a_full_disk_pauses_at_once_and_loses_no_finished_trial(chair, monkeypatch):
    def refuse(appender, pending):
        raise OSError(errno.ENOSPC, "No space left on device")

    run = chair.training.run
    with monkeypatch.context() as full:
        full.setattr(Appender, "_write", refuse)
        wait_for(lambda: run.supervise() or not run.running)
        assert "No space left on device" in chair.shown()["run"]["why_paused"]
        with pytest.raises(RtbciError, match="Free some space"):
            run.resume(chair.page)
    wait_for(lambda: not run._recorder.disk_fault())
    await chair.follow_cues(1)
    await chair.end_run()
    assert len(read_recording(run.path).markers) == 2 * 3


async def test_the_persons_window_shows_the_cues_and_may_not_be_hidden(chair):
    run, window = chair.training.run, Page()
    run.pause()
    run.resume(chair.page, window)
    assert (run.snapshot(window)["mine"], run.snapshot(chair.page)["mine"]) == (True, False)
    window.step = "hidden"
    run.supervise()
    assert "was hidden" in chair.shown()["run"]["why_paused"]


async def test_with_feedback_it_is_the_services_reason_that_pauses(tmp_path):
    chair, protocol = Chair(tmp_path), replace(CALIBRATION, feedback=True)
    feedback = Feedback(chair.archive.model("generic"), protocol, tmp_path / "run.xdf")
    chair.training.run = run = CueRun(protocol, chair, feedback.path, feedback)
    with feedback.view as view:
        view.status = Status(run="", control_port=0, decoder="", verdict="")
        run.resume(chair.page)
        assert (run.running, run.snapshot(chair.page)["starting"]) == (False, True)
        view.status.reason, chair.flat = None, ["C3"]
        await chair.play(5)
        assert run.running
        view.status.reason, view.status.bad_channels = "bad_signal", {"C5": "flat"}
        chair.flat = []
        await chair.play(2)
        assert run.running
        await chair.play(2)
        assert "Check C5 (flat)" in run.snapshot(chair.page)["why_paused"]
