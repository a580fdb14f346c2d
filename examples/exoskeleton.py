"""A controller for simulated hands. Read docs/safety.md before moving a real one.

Enter arms and disarms. While armed, `left` or `right` closes that hand, and anything else opens it.
With --asked, only a trial's answer closes a hand, for one grip. Another program opens the trials.

A hand opens on `rest`, the other side, `unknown`, silence, disarming, Ctrl-C, and a grip that lasts
too long. After arming, `unknown` or such a grip, nothing closes until there has been `rest`. A
pause, a stopped or restarted service and a long `unknown` disarm.

Never print from the thread that moves a hand: a console can block.
"""

import argparse
import contextlib
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace

from rtbci.client import Message, Subscriber

SIDES = ("left", "right")
CLOSE_PER_S, OPEN_PER_S = 0.5, 1.0  # of the full range
MAX_GRIP_S = 8.0
ANSWER_GRIP_S = 2.5
MAX_UNKNOWN_S = 10.0
TICK_S = 0.02


class SimulatedHand:
    """Put your device here. It must open by itself when `move_to` is no longer called."""

    def __init__(self) -> None:
        self.closure = 0.0

    def move_to(self, closure: float) -> None:
        self.closure = closure


class Controller:
    def __init__(self, sides: Sequence[str] = SIDES) -> None:
        self.hands = {side: SimulatedHand() for side in sides}
        self.state = "unknown"
        self.armed = False
        self._ready = False  # `rest` has been seen since arming, and since the last doubt
        self._run = ""
        self._grip_s = self._unknown_s = 0.0

    def step(self, message: Message, elapsed_s: float) -> None:
        self.state = message.state
        self._grip_s = self._grip_s + elapsed_s if message.state in self.hands else 0.0
        self._unknown_s = self._unknown_s + elapsed_s if message.state == "unknown" else 0.0
        restarted, self._run = message.run != self._run, message.run
        if restarted or message.reason in ("paused", "stopped") or self._unknown_s > MAX_UNKNOWN_S:
            self.armed = False
        if not self.armed or message.state == "unknown" or self._grip_s > MAX_GRIP_S:
            self._ready = False
        elif message.state == "rest":
            self._ready = True
        step_s = min(elapsed_s, 2 * TICK_S)  # a stall here must not become a leap there
        for side, hand in self.hands.items():
            speed = CLOSE_PER_S if self._ready and message.state == side else -OPEN_PER_S
            hand.move_to(min(max(hand.closure + speed * step_s, 0.0), 1.0))


class AskedController(Controller):
    """Takes each new answer for one grip, and all else for `rest`."""

    _answered = ("", 0)  # the run, and its last trial that has closed
    _left_s = 0.0

    def step(self, message: Message, elapsed_s: float) -> None:
        before = self._answered
        self._answered = message.run, message.trial - (message.answer == "open")
        self._left_s -= elapsed_s
        if message.state == "unknown" or message.answer not in SIDES:
            self._left_s = 0.0
        elif before[0] == message.run and before != self._answered:
            # After a stall here, the answer may be of any age.
            self._left_s = ANSWER_GRIP_S if elapsed_s < message.ttl_ms / 1000 else 0.0
        if message.state != "unknown":
            message = replace(message, state=message.answer if self._left_s > 0 else "rest")
        super().step(message, elapsed_s)


def control(controller: Controller, decisions: Subscriber, ending: threading.Event) -> None:
    """Move the hands, in a thread that never prints: a console can block for any time."""
    before = time.monotonic()
    try:
        while not ending.wait(TICK_S):
            message, now = decisions.latest(), time.monotonic()  # `unknown` once expired
            controller.step(message, now - before)
            before = now
    finally:
        while any(hand.closure for hand in controller.hands.values()):
            controller.armed = False
            controller.step(decisions.latest(), TICK_S)
            time.sleep(TICK_S)


def watch_keyboard(controller: Controller) -> None:
    for _ in sys.stdin:
        controller.armed = not controller.armed
    controller.armed = False  # the operator's terminal has gone


def status(controller: Controller) -> str:
    hands = (f"{side} [{'#' * round(10 * h.closure):10}]" for side, h in controller.hands.items())
    armed = "ARMED" if controller.armed else "disarmed"
    return f"{armed:8}  {controller.state:7}  {'  '.join(hands)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("endpoint", nargs="?", default="tcp://127.0.0.1:5556")
    parser.add_argument("--hand", choices=SIDES, help="drive only this hand")
    parser.add_argument("--asked", action="store_true", help="move only on a trial's answer")
    options = parser.parse_args()
    kind = AskedController if options.asked else Controller
    controller, ending = kind([options.hand] if options.hand else SIDES), threading.Event()
    threading.Thread(target=watch_keyboard, args=[controller], daemon=True).start()
    with Subscriber(options.endpoint) as decisions, contextlib.suppress(KeyboardInterrupt):
        moving = threading.Thread(target=control, args=[controller, decisions, ending])
        moving.start()
        try:
            print("Enter arms and disarms. Ctrl-C opens the hands and ends.", flush=True)
            shown = ""
            while moving.is_alive():
                if shown != (shown := status(controller)):
                    print(shown, flush=True)
                time.sleep(TICK_S)
            sys.exit("The controller has failed. Check that the hands are open.")
        finally:
            ending.set()
            moving.join()
    if not any(hand.closure for hand in controller.hands.values()):
        print("The hand is open." if options.hand else "Both hands are open.")


if __name__ == "__main__":
    main()
