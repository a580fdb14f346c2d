"""The page in real Chromium, against real processes."""

import asyncio
import re
import signal
from concurrent.futures import ThreadPoolExecutor

import aiohttp
import numpy as np
import pytest
from playwright.sync_api import expect

from rtbci import lsl
from rtbci.client import Subscriber
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.reading import read_recording
from rtbci.service.inlet.markers import MarkerInlet
from rtbci.service.inlet.streams import list_streams
from rtbci.service.watching import Watcher
from tests.processes import free_endpoint, free_port, posix_only, unique_name, wait_for
from tests.session.operating import children_of, press, quick_session, running

QUICK = """[[run]]
title = "Quick"
baseline_s = 0.5
trials = 10
move_s = 1.1
rest_s = [0.1, 3.5]
"""
DECIDED = re.compile("LEFT|RIGHT|REST")
LIT_PIXELS = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((value, index) => index % 4 === 0 && value > 100).length"""
LEAVE_DURING_A_TRIAL = """() => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (text) {
        send.call(this, text);
        if (JSON.parse(text).label === "left") location.replace("about:blank");
    };
}"""


def lit_pixels(page, canvas):
    return page.locator(canvas).evaluate(LIT_PIXELS)


def listen_to_cues(session):
    name = next(a for a in children_of(session)["simulate"].cmdline() if "--cues" in a)
    streams = wait_for(lambda: [s for s in list_streams() if f"--cues={s.name}" == name])
    return MarkerInlet(streams[0])


@posix_only
@pytest.mark.timeout(300)
def test_a_first_visit_by_keyboard(open_page, tmp_path):
    endpoint, port = free_endpoint(), free_port()
    (tmp_path / "new").mkdir()
    (tmp_path / "new/quick.toml").write_text(QUICK)
    with quick_session(tmp_path / "new", endpoint, f"--websocket={port}") as (session, address):
        page = open_page(address)
        page.get_by_label("new code").fill("P01")
        press(page, "Add")
        expect(page.locator("#who")).to_have_text("P01, visit 1")
        press(page, "Start the simulator")
        expect(page.locator("#simulated")).to_be_visible()
        cues = listen_to_cues(session)

        expect(page.locator("#electrodes g", has_text="C3")).to_have_count(2)  # and FC3
        expect(page.locator("#signal-summary")).to_contain_text("all good")
        assert lit_pixels(page, "#traces") > 1000

        page.keyboard.press("3")
        press(page, "Use the generic model")
        expect(page.locator("#verdict")).to_have_text("Not tested on this person")
        expect(page.get_by_role("button", name="Next: go live")).to_be_enabled()
        page.get_by_label("Protocol").select_option("quick")
        expect(page.get_by_role("radio", name="Quick")).to_be_checked()
        press(page, "Show the cues")
        page.evaluate(LEAVE_DURING_A_TRIAL)
        press(page, "Begin")
        page.wait_for_url("about:blank")

        page = open_page(address)
        expect(page.locator("#run-text")).to_contain_text("cut short will be repeated")
        expect(page.get_by_role("button", name="Fit a model")).to_be_hidden()
        press(page, "Resume")
        press(page, "Begin")
        outcome = page.locator("#scores:visible, #problem:visible")
        outcome.wait_for(timeout=180_000)
        expect(outcome).to_contain_text("of 10 trials", timeout=1000)
        expect(page.locator("#verdict")).to_have_text(re.compile("Usable|Marginal|chance"))
        expect(page.locator("#model-name")).to_have_text(re.compile("P01, visit 1.*simulated"))

        stamps, labels = zip(*cues.pull(), strict=True)
        assert labels[:23] == ("left", "aborted", "rest", *["left", "rest", "right", "rest"] * 5)
        recording = read_recording(*tmp_path.glob("new/sub-P01/ses-1/*executed.xdf"))
        trials = find_trials(recording)
        assert (len(trials.kept), trials.dropped, len(recording.gaps)) == (10, 0, 1)
        recorded = [marker.onset_s for marker in recording.markers]
        assert np.diff(recorded) == pytest.approx(np.diff(stamps[3:23]), abs=0.01)

        press(page, "Next: go live")
        page.get_by_role("checkbox", name="Record").press("Space")
        press(page, "Start the service")
        expect(page.locator("#state")).to_have_text(DECIDED)
        page.keyboard.press("ArrowRight")
        assert wait_for(cues.pull)[0][1] == "right"
        expect(page.locator("#latency")).to_contain_text("ms")
        wait_for(lambda: lit_pixels(page, "#plot-left") and lit_pixels(page, "#plot-right"))

        expect(page.locator("#live-model")).to_contain_text("P01, visit 1")
        assert first_message(port)["state"] in ("left", "right", "rest")

        with Subscriber(endpoint) as game, Watcher(endpoint) as service:
            page.get_by_label("False commands allowed").press("ArrowLeft")
            wait_for(lambda: (status := service.latest()) and status.budget_per_minute == 0.5)
            page.locator("#instrument").focus()
            for step in "123":
                page.keyboard.press(step)
                expect(page.locator("#activity")).to_contain_text("Live: commands go out")
                expect(page.locator("#recording")).to_be_visible()
            page.keyboard.press("2")
            page.get_by_role("button", name="C6,").press("Enter")
            wait_for(lambda: (status := service.latest()) and status.left_out == ["C6"])
            page.keyboard.press("p")
            wait_for(lambda: game.latest().reason == "paused")
            expect(page.locator("#output")).to_contain_text("Paused")
            page.keyboard.press("4")
            expect(page.locator("#reason")).to_contain_text("Paused")
            page.wait_for_timeout(800)  # sooner would be a double press
            press(page, "Resume")
            wait_for(lambda: game.latest().state != "unknown")
            expect(page.locator("#quality")).to_have_text("Decoding without C6")

        children = children_of(session)
        children["serve"].suspend()
        try:
            assert_shows_nothing(page)
        finally:
            children["serve"].resume()
        expect(page.locator("#state")).to_have_text(DECIDED)

        session.process.terminate()
        assert session.wait() == 0
        assert not [name for name, child in children.items() if child.is_running()]
        expect(page.locator("#offline")).to_be_visible()
        assert_shows_nothing(page)


def first_message(port):
    """As a browser game would receive it. In a thread, since this one has Playwright's loop."""

    async def receive():
        async with aiohttp.ClientSession() as http, http.ws_connect(f"ws://127.0.0.1:{port}") as ws:
            return await ws.receive_json()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, receive()).result()


def assert_shows_nothing(page):
    expect(page.locator("#state")).to_have_text("NO MESSAGES")
    assert not re.search(r"\d", page.locator("#instrument").inner_text())
    assert lit_pixels(page, "#plot-left") == 0


def test_names_stay_text_and_failures_are_explained(open_page, tmp_path):
    markup = "<img src=x>"
    (tmp_path / "empty.edf").touch()
    pylsl, name = lsl.load(), unique_name(markup)
    info = pylsl.StreamInfo(name, "EEG", 3, 250, "float32", name)
    info.set_channel_labels(["C3", "C4", markup])
    info.set_channel_types("EEG")
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    samples = np.random.default_rng(0).normal(0, 10, (600, 3)) * [1, 0, 1]

    arguments = "session", "--no-browser", "--port=0", "--folder", tmp_path
    with running(*arguments, "--publish", free_endpoint()) as (_, address):
        page = open_page(address)
        expect(page.locator("#recordings")).to_have_value("empty.edf")
        press(page, "Replay the recording")
        expect(page.locator("#problem")).to_contain_text("Cannot read empty.edf")

        page.locator("#streams").select_option(name)
        press(page, "Connect to the stream")
        assert outlet.wait_for_consumers(60)

        def shows_the_signal():
            outlet.push_chunk(samples)
            page.wait_for_timeout(200)
            return f"{markup} good" in page.locator("#unplaced").inner_text()

        wait_for(shows_the_signal)
        expect(page.locator("#signal-summary")).to_have_text("Check C4 (flat)")
        expect(page.locator("#origin")).to_contain_text(name)
        assert page.locator("img").count() == 0

        expect(page.locator("#signal-summary")).to_have_text("No signal")
        expect(page.locator("#electrodes g")).to_have_count(0)
        assert lit_pixels(page, "#traces") == 0


@posix_only
@pytest.mark.timeout(300)
def test_a_killed_service_is_announced_and_nothing_says_that_it_goes_on(open_page, tmp_path):
    with quick_session(tmp_path, free_endpoint()) as (session, address):
        page = open_page(address)
        for name in ("Start the simulator", "Next: calibrate", "Use the generic model"):
            press(page, name)
        press(page, "Next: go live")
        press(page, "Start the service")
        expect(page.locator("#state")).to_have_text(DECIDED)
        children_of(session)["serve"].kill()
        expect(page.locator("#problem")).to_contain_text("killed (signal 9). No commands are going")
        expect(page.locator("#activity")).to_be_hidden()

        press(page, "3 Calibrate")
        with page.expect_popup():
            page.locator(".open-window:visible").click()
        page.get_by_role("radio", name="Short check").check()
        press(page, "Set up the run")
        page.get_by_role("switch").click()
        expect(page.locator("#device-state")).to_contain_text("Device ON")
        children_of(session)["serve"].kill()
        expect(page.locator("#problem")).to_contain_text("this run can't go on")
        expect(page.locator("#run-text")).to_contain_text("End or discard this run")
        expect(page.locator("#device-state")).to_have_text("Device off")
        expect(page.get_by_role("switch")).to_be_disabled()
        expect(page.locator("#recording")).to_be_hidden()
        expect(page.locator("#resume")).to_be_hidden()
        press(page, "Discard the run")
        expect(page.locator("#cue-form")).to_be_visible()


@posix_only
@pytest.mark.timeout(300)
def test_the_demo_can_be_watched_paused_and_interrupted(open_page):
    endpoint = free_endpoint()
    with running("session", "--no-browser", "--port=0", "--watch", endpoint) as (_, address):
        watcher = open_page(address)
        expect(watcher.locator("#reason")).to_have_text(f"Waiting for the service on {endpoint}")
        expect(watcher.locator("#steps")).to_be_hidden()

        with running("demo", "--no-browser", "--publish", endpoint) as (demo, address):
            assert "simulated" in demo.stdout
            expect(watcher.locator("#simulated")).to_be_visible()
            expect(watcher.locator("#state")).to_have_text(DECIDED)
            press(watcher, "Pause")
            expect(open_page(address).locator("#reason")).to_contain_text("Paused")

            children = children_of(demo)
            assert set(children) == {"replay", "serve"}
            demo.process.send_signal(signal.SIGINT)
            assert demo.wait() == 0
            assert not any(child.is_running() for child in children.values())
        assert_shows_nothing(watcher)
