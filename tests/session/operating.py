"""What the tests of `session` and `demo` do to a running command."""

import re
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.processes import Child, wait_for


@contextmanager
def running(*arguments, **options):
    """The command and its page's address. Ends it gently, so that it can end its own children."""
    with Child(*arguments, **options) as child:
        try:
            wait_for(lambda: "http://" in child.stdout or child.process.poll() is not None, 240)
            yield child, re.search(r"http://\S+", child.stdout)[0]
        finally:
            child.process.terminate()
            child.wait()


def quick_session(folder, endpoint, *options):
    program = sys.executable, str(Path(__file__).with_name("quick_session.py"))
    places = f"--folder={folder}", f"--publish={endpoint}"
    return running("session", "--no-browser", "--port=0", *places, *options, program=program)


def press(page, name):
    page.get_by_role("button", name=name).press("Enter")


def children_of(child):
    """The child's own children, by the name of their command."""
    found = {}
    for process in psutil.Process(child.process.pid).children():
        with suppress(psutil.Error, IndexError):
            found[process.cmdline()[3]] = process
    return found
