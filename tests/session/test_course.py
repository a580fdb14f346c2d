"""Two visits of a one-hand course in Chromium, with both windows and the exoskeleton."""

import csv
import json
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import pyxdf
from click.testing import CliRunner
from playwright.sync_api import expect

from rtbci.cli.main import main
from rtbci.client import Subscriber
from rtbci.errors import RtbciError
from rtbci.recordings.reading import read_recording
from tests.processes import Child, free_endpoint, wait_for
from tests.session.operating import children_of, press, quick_session

EXOSKELETON = sys.executable, str(Path(__file__).parents[2] / "examples/exoskeleton.py")
COURSE = """[words]
right = "Правая <b>"

[[run]]
title = "Therapy"
hands = "right"
baseline_s = 1.5
trials = 3
no_attempt_trials = 1
move_s = 2.6
rest_s = 1.2
feedback = true
device = true
"""
SET_BUDGET = "import('./link.js').then(({ send }) => send('budget', { per_minute: 4 }))"


def rtbci(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout


class Hand:
    """The exoskeleton. `moved` are the service's trials in which it began to close."""

    def __init__(self, child, game):
        self._child, self.game = child, game
        self.moved, self._lines, self._closure, self._closing = [], 0, 0, False

    def until(self, condition):
        def look():
            trial, lines = self.game.latest().trial, self._child.stdout.split("\n")[:-1]
            for closure in (line.count("#") for line in lines[self._lines :]):
                if closure > self._closure and not self._closing:
                    self.moved.append(trial)
                if closure != self._closure:
                    self._closure, self._closing = closure, closure > self._closure
            self._lines = len(lines)
            return condition()

        wait_for(look)

    def arm(self):
        self.until(lambda: self.game.latest().state == "rest")
        time.sleep(0.1)
        self._child.process.stdin.write(b"\n")
        self._child.process.stdin.flush()

    def until_open(self, trial):
        self.until(lambda: (now := self.game.latest()).trial == trial and now.answer == "open")


def set_up_a_run(page, hand):
    press(page, "3 Calibrate")
    expect(page.locator("#model-name")).to_contain_text("P01, visit 1")
    page.get_by_label("Protocol").select_option("course")
    expect(page.locator("#cue-form [name=hand]")).to_be_disabled()
    press(page, "Set up the run")
    expect(page.locator("#device-state")).to_have_text("Device off")
    hand.until(lambda: hand.game.latest().reason == "paused")
    page.get_by_role("switch").click()
    expect(page.locator("#device-state")).to_contain_text("Device ON")
    page.locator("#resume").click()
    hand.arm()


def open_window(page):
    with page.expect_popup() as opened:
        page.locator(".open-window:visible").click()
    expect(page.locator(".open-window:visible")).to_have_count(0)
    return opened.value


def borrow_the_model(page):
    page.keyboard.press("1")
    page.get_by_label("new code").fill("P02")
    press(page, "Add")
    expect(page.locator("#who")).to_have_text("P02, visit 1")
    press(page, "3 Calibrate")
    expect(page.locator("#verdict")).to_have_text("No model yet")
    expect(page.locator("#progress")).to_be_hidden()
    page.get_by_label("Saved models").select_option(index=2)
    press(page, "Use it")
    expect(page.locator("#confirm")).to_contain_text("P01's model, and P02 is in the chair")
    press(page, "Use it anyway")
    expect(page.locator("#model-warning")).to_contain_text("Those scores are P01's.")
    expect(page.locator("#verdict")).to_have_text("Not tested on this person")


def results(visit, model, hand):
    """The run's table and stored scores, checked against the exoskeleton and `evaluate`."""
    (stored,) = visit.glob("*_scores.json")
    stem = str(stored).removesuffix("_scores.json")
    with Path(f"{stem}_desc-trials_events.tsv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    answered = [number for number, row in enumerate(rows, 1) if row["answer"] == "right"]
    assert hand.moved == answered
    hand.moved = []

    printed = rtbci("evaluate", f"{stem}.xdf", "--model", model, "--asked", "--json")
    (evaluated,) = json.loads(printed)["overall"].values()
    del evaluated["false_per_minute_in_rest_runs"]
    scores = json.loads(stored.read_text())
    assert evaluated == {key: scores[key] for key in evaluated}
    return Path(f"{stem}.xdf"), rows, scores["asked"]


@pytest.mark.skipif(sys.platform != "linux", reason="fills the disk by limiting a process")
@pytest.mark.timeout(300)
def test_two_visits_move_the_hand_in_the_answered_trials(open_page, first_visit, tmp_path):
    root, endpoint = shutil.copytree(first_visit, tmp_path / "lab"), free_endpoint()
    first, second = root / "sub-P01/ses-1", root / "sub-P01/ses-2"
    (model,) = first.glob("*model*.json")
    hasty = "--hand=right", "--wrong-answers=0.25"  # the trials are short
    rtbci("calibrate", *first.glob("*.xdf"), *hasty, "-o", model, "--overwrite")
    (root / "course.toml").write_text(COURSE, "utf-8")
    (root / "broken.toml").write_text("[[run]]\ntrails = 3\n")

    with (
        quick_session(root, endpoint) as (session, address),
        Child(endpoint, "--asked", program=EXOSKELETON, stdin=subprocess.PIPE) as exoskeleton,
        exoskeleton.process.stdin,
        Subscriber(endpoint) as game,
    ):
        page, hand = open_page(address), Hand(exoskeleton, game)
        page.locator("#people").select_option("P01")
        press(page, "Start the simulator")
        press(page, "Next: calibrate")
        expect(page.locator("#protocol-faults")).to_contain_text("broken.toml, line 2")
        window = open_window(page)
        set_up_a_run(page, hand)
        with pytest.raises(RtbciError, match="operator page is opening the trials"):
            game.ask()

        hand.until_open(1)
        expect(window.locator("#cue-word")).to_have_text("Правая <b>")
        assert page.locator("#traces").is_visible()
        page.evaluate(SET_BUDGET)
        hand.until(window.locator("#outcome").inner_text)
        page.keyboard.press("2")
        page.get_by_role("button", name="C6,").press("Enter")
        page.keyboard.press("3")
        hand.until_open(3)
        window.close()
        expect(page.locator("#run-text")).to_contain_text("hidden or closed. The trial that")
        hand.until(lambda: game.latest().reason == "paused")
        open_window(page)
        press(page, "Resume")
        hand.arm()
        hand.until(page.locator("#run-scores div").count)

        path, rows, scores = results(first, model, hand)
        assert [row["trial_type"] for row in rows] == ["right", "rest", *["right"] * 3]
        assert scores["hits"] > 0
        assert (rows[2]["answer"], rows[2]["scored"].lower()) == ("unknown", "false")
        assert rows[2]["abort_reason"] == "The person's window was hidden or closed."
        expect(page.locator("#run-scores")).to_contain_text(f"Hits{scores['balanced_hits']:.0%}")
        expect(page.locator("#visits")).to_have_attribute("aria-label", re.compile("visit 1, "))
        events = [event[1:] for event in read_recording(path).events]
        assert all(event in events for event in [("budget", 4), ("exclude", ["C6"])])
        protocol = json.loads(pyxdf.load_xdf(path)[1]["info"]["protocol"][0])
        assert (protocol["title"], protocol["words"]["right"]) == ("Therapy", "Правая <b>")

        borrow_the_model(page)
        press(page, "1 Connect")
        page.locator("#people").select_option("P01")
        press(page, "Begin another visit")
        expect(page.locator("#who")).to_have_text("P01, visit 2")
        set_up_a_run(page, hand)
        hand.until(lambda: game.latest().trial == 2 and game.latest().answer != "open")
        service = children_of(session)["serve"]
        limit = service.rlimit(psutil.RLIMIT_FSIZE)
        service.rlimit(psutil.RLIMIT_FSIZE, (0, limit[1]))
        hand.until(lambda: "can't be recorded" in page.locator("#run-text").text_content())
        service.rlimit(psutil.RLIMIT_FSIZE, limit)
        hand.until(lambda: "Recording to" in session.stderr)
        page.wait_for_timeout(600)  # for the service's next status
        press(page, "Resume")
        hand.arm()
        hand.until(lambda: game.latest().answer == "open")
        session.process.kill()
        killed = time.monotonic()
        hand.until(lambda: game.latest().state == "unknown")
        assert time.monotonic() - killed < 1  # the ttl, and leeway for a busy machine
        wait_for(lambda: not service.is_running() or service.status() == psutil.STATUS_ZOMBIE)

    with quick_session(root, endpoint) as (_, address):
        page = open_page(address)
        expect(page.locator("#unfinished")).to_contain_text("cut short after 1 whole trial")
        press(page, "Keep")
        expect(page.locator("#unfinished")).to_be_empty()
        assert results(second, model, hand)[2]["trials"] == 1

        page.locator("#people").select_option("P01")
        press(page, "Report P01's course")
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Open the report").click()
        expect(opened.value.locator("body")).to_contain_text(re.compile("simulated", re.I))
        assert len(list(root.glob("sub-P01/report-*.html"))) == 1
