import asyncio
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pytest

from tests.session.chair import CALIBRATION, Chair, run_here

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="session")
def first_visit(tmp_path_factory):
    """A folder in which the simulated P01 has been calibrated on 16 trials. Copy it."""
    root = tmp_path_factory.mktemp("lab")

    async def visit():
        chair = Chair(root)
        await chair.settle()
        await chair.training.begin_run(replace(CALIBRATION, trials=16))
        await chair.follow_cues(16)
        await chair.settle()
        assert not chair.problems

    with patch("rtbci.session.processes.children.run", run_here), ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, visit()).result()  # this thread may have Playwright's loop
    return root


@pytest.fixture(scope="module")
def browser():
    """For one module only: while it lives, Playwright's event loop keeps asyncio tests out."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which("chromium") or playwright.chromium.executable_path
        if not Path(path).exists():
            refuse = pytest.fail if os.environ.get("CI") else pytest.skip
            refuse("needs Chromium: put it on PATH, or run `playwright install chromium`")
        with playwright.chromium.launch(executable_path=path, args=QUIET) as browser:
            yield browser


@pytest.fixture
def open_page(browser):
    """Opens tabs, and fails the test if one has an error or asks for anything from elsewhere."""
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    faults = []

    def open_page(address):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda r: r.url.startswith(address) or faults.append(r.url))
        page.goto(address)
        return page

    with browser.new_context(viewport={"width": 1366, "height": 700}) as context:
        context.set_default_timeout(60_000)
        yield open_page
    assert not faults
