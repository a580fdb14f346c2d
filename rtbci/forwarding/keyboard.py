"""The commands as key presses, in whichever window has the focus."""

import sys
import time
from typing import Any

from rtbci.client import Message
from rtbci.errors import RtbciError
from rtbci.forwarding.extras import require

_TAP_S = 0.05  # a game that reads the keyboard once a frame would miss a shorter one


class KeyOutput:
    """Holds a key down for as long as its command lasts, or taps it as the command starts."""

    def __init__(self, left: str, right: str, tap: bool) -> None:
        require("pynput", "pynput", "keys")
        try:
            from pynput import keyboard
        except ImportError as error:
            raise RtbciError(
                "There is no desktop to press keys on. Run this in the game's desktop session; "
                "on Linux, DISPLAY must name its X server."
            ) from error
        self._keyboard = keyboard.Controller()
        self._keys = {"left": self._find(left), "right": self._find(right)}
        self._tap = tap
        self._held: Any = None
        self._seen = ("", 0)  # the last run, and its count of commands

    def send(self, message: Message) -> None:
        key = self._keys.get(message.state)
        is_new = message.run == self._seen[0] and message.command != self._seen[1]
        self._seen = (message.run, message.command)
        if is_new:
            self._hold(None)  # the pause between two commands may have been skipped
        if not self._tap:
            self._hold(key)
        elif is_new and key is not None:
            self._hold(key)
            time.sleep(_TAP_S)
            self._hold(None)

    def close(self) -> None:
        self._hold(None)

    def _hold(self, key: Any) -> None:
        """Let this key alone be down, or none."""
        if key == self._held:
            return
        before, self._held = self._held, key
        try:
            if before is not None:
                self._keyboard.release(before)
            if key is not None:
                self._keyboard.press(key)
        except Exception as error:  # each platform has its own
            raise RtbciError(f"Cannot press keys any more: {error}. Is the desktop up?") from error

    def _find(self, name: str) -> Any:
        from pynput.keyboard import Key, KeyCode

        name = name.lower()
        if name in Key.__members__:
            key = Key[name]
        elif len(name) != 1 or not name.isprintable():
            names = ", ".join(sorted(Key.__members__))
            raise RtbciError(f"There is no key {name!r}. Give one character, or one of: {names}.")
        elif sys.platform == "linux":
            # For a character, pynput sends one window a made-up event, which many games ignore.
            key = KeyCode.from_vk(ord(name))
        else:
            key = KeyCode.from_char(name)
        try:
            self._keyboard.release(key)  # which also frees a key that a killed forwarder held
        except Exception as error:
            raise RtbciError(
                f"This keyboard layout has no key {name!r}. Choose another, such as a Latin letter."
            ) from error
        return key
