"""A folder that the page of version 0.2 made, of simulated EEG. Never regenerate it."""

import asyncio
import json
import shutil
import threading
from pathlib import Path

import pytest

from rtbci.errors import RtbciError
from rtbci.service.settings import Settings
from rtbci.session.page import Page, Request
from rtbci.session.processes.tasks import race
from rtbci.session.runs import training
from rtbci.session.session import Session
from tests.processes import free_endpoint

VISITS = Path(__file__).parents[2] / "compatibility/v0.2/visits"


@pytest.fixture
def lab(tmp_path):
    """A session in a copy of the folder, a way to act on it, and one to wait for what it shows."""
    root = shutil.copytree(VISITS, tmp_path / "lab")
    session, page = Session(root, Settings(publish=free_endpoint())), Page()

    async def act(action, **fields):
        page.hear(0)
        await session.act(page, Request(json.dumps({"action": action, **fields})))

    async def until(key, condition=bool):
        while not condition(value := session.snapshot(page)["session"].get(key)):
            page.hear(0)
            assert session.problem is None
            await asyncio.sleep(0.05)
        return value

    return root, session, act, until


async def test_it_opens_whole_and_its_model_still_gives_feedback(lab):
    root, session, act, until = lab

    async def operate():
        await act("pick_person", code="P01")
        await act("connect", kind="simulator")
        assert (await until("model"))["verdict"] == "usable"
        assert (await until("pool"))["trials"] == 10 + 4
        (run,) = await until("progress")
        assert (run["visit"], run["hits"], run["wrong"]) == (2, 1, 0)

        await act("calibrate", protocol="Short check", trials=2)
        await act("resume_cues")
        run = await until("run", lambda run: run["mine"] and run["bar"])
        assert not run["device_allowed"]
        await act("cue", label=run["remaining"][0]["side"], shown_ms=1e12)
        await until("run", lambda run: run["outcomes"] and run["bar"])
        await asyncio.sleep(1)
        await act("cue", label="rest", shown_ms=1e12)
        await asyncio.sleep(0.5)
        await act("end_run")
        scores = await until("scores")
        assert (scores["trials"], "asked" in scores) == (1, False)

    await race(session.follow(), operate())
    for path in VISITS.rglob("*.*"):
        assert path.read_bytes() == (root / path.relative_to(VISITS)).read_bytes()


async def test_another_visit_can_begin_while_the_last_model_is_loading(lab, monkeypatch):
    _, session, act, until = lab
    compiled = threading.Event()
    monkeypatch.setattr(training, "warm_up", lambda _: compiled.wait(30))

    async def operate():
        await act("pick_person", code="P01")
        await act("connect", kind="simulator")
        await until("loading")
        with pytest.raises(RtbciError, match="is taken"):
            await act("add_person", code="P01")
        assert await until("loading")
        await act("add_person", code="P02")
        compiled.set()
        await asyncio.sleep(0.3)
        assert (await until("visit"))["person"] == "P02"
        assert await until("model", lambda _: True) is None

    await race(session.follow(), operate())
