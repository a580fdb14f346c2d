"""`forward keys`, into a real window on an X server of the tests' own."""

import os
import select
import shutil
import signal
from contextlib import contextmanager
from importlib.util import find_spec

import pytest

from tests.processes import Child, wait_for

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and find_spec("pynput") and find_spec("Xlib")),
    reason="needs Xvfb and the extra `keys`",
)


class Window:
    """Covers the screen, and has the focus."""

    def __init__(self, name):
        from Xlib import XK, X
        from Xlib.display import Display

        self.environment = os.environ | {"DISPLAY": name}
        self.display = Display(name)
        self.display.change_keyboard_control(auto_repeat_mode=X.AutoRepeatModeOff)
        window = self.display.screen().root.create_window(
            0, 0, 64, 64, 0, X.CopyFromParent, event_mask=X.KeyPressMask | X.KeyReleaseMask
        )
        window.map()
        window.set_input_focus(X.RevertToParent, X.CurrentTime)
        self.display.sync()
        self._signs = {X.KeyPress: "+", X.KeyRelease: "-"}
        self._names = {XK.string_to_keysym(key): key for key in ("Left", "Right", "a", "space")}
        self.times_ms = []

    def events(self, count):
        """The next ones, as in "+Left -Left"."""
        seen = []
        while len(seen) < count:
            while not self.display.pending_events():
                assert select.select([self.display], [], [], 30)[0], seen
            event = self.display.next_event()
            if sign := self._signs.get(event.type):
                assert not event.send_event, "a game would ignore it"
                seen.append(sign + self._names[self.display.keycode_to_keysym(event.detail, 0)])
                self.times_ms.append(event.time)
        return " ".join(seen)


@pytest.fixture(scope="module")
def window():
    with Child(
        "-displayfd", 1, "-nolisten", "tcp", "-screen", 0, "64x64x24", program=["Xvfb"]
    ) as server:
        opened = Window(":" + wait_for(lambda: server.stdout.endswith("\n") and server.stdout)[:-1])
        yield opened
        opened.display.close()
        server.process.terminate()  # so that it removes its socket
        server.wait()


@pytest.fixture
def keys(service, window):
    @contextmanager
    def running(*options):
        with service.forward("keys", *options, env=window.environment) as child:
            yield child
        assert not any(window.display.query_keymap()), "a key is still down"

    return running


def test_arrows_are_held_and_let_go_at_rest_on_a_pause_and_in_silence(keys, service, window):
    with keys():
        service.say("left", command=1)
        assert window.events(1) == "+Left"
        service.say("left", command=1)
        service.say("right", command=2)
        assert window.events(2) == "-Left +Right"
        service.say("right", command=3)
        assert window.events(2) == "-Right +Right"
        service.say("rest", command=3)
        assert window.events(1) == "-Right"
        for command, ending in enumerate(
            ({"state": "unknown", "reason": "paused"}, {"state": "left", "ttl_ms": 50}), 4
        ):
            service.say("left", command=command)
            assert window.events(1) == "+Left"
            service.say(command=command, **ending)
            assert window.events(1) == "-Left"


def test_own_keys_are_tapped_once_for_each_new_command(keys, service, window):
    with keys("--tap", "--left", "A", "--right", "space") as child:
        service.say("right", command=7)  # under way before the forwarder started
        child.wait_for_log("Forwarding")
        service.say("left", command=8)
        assert window.events(2) == "+a -a"
        assert window.times_ms[-1] - window.times_ms[-2] >= 40
        for _ in range(3):
            service.say("left", command=8)
        service.say("right", command=9)
        assert window.events(2) == "+space -space"


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP"])
def test_a_signal_releases_the_key(keys, service, window, name):
    if signal.getsignal(signal.Signals[name]) == signal.SIG_IGN and name == "SIGHUP":
        pytest.skip("running under nohup")
    with keys() as child:
        service.say("left", command=1)
        assert window.events(1) == "+Left"
        child.process.send_signal(signal.Signals[name])
        assert window.events(1) == "-Left"
        assert child.wait(20) == 0


@pytest.mark.parametrize(
    ("key", "advice"), [("spacebar", "one of: alt,"), ("☃", "layout has no key")]
)
def test_a_wrong_key_is_refused(keys, key, advice):
    with keys("--left", key) as child:
        assert child.wait() == 1
        assert advice in child.stderr


def test_without_a_desktop_it_says_so(service):
    with service.forward("keys", env=os.environ | {"DISPLAY": ""}) as child:
        assert child.wait() == 1
        assert "no desktop" in child.stderr
