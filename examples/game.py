"""Catch falling stars in the terminal: each `left` or `right` moves the basket by one lane.

It is made for a command every 4 to 8 s, some of them wrong. A star is never far away, it is caught
as soon as the basket is under it, and time stands still while the state is `unknown`.
With --asked, the game says when to try, and the basket moves only on a trial's answer.
"""

import argparse
import contextlib
import os
import random
import sys
import threading
import time
from collections.abc import Iterator

from rtbci.client import Message, Subscriber
from rtbci.errors import RtbciError

LANES, LANE_WIDTH, ROWS = 5, 13, 13
STEPS = {"left": -1, "right": 1}
PROMPTS = {"left": "◀◀  LEFT hand", "right": "RIGHT hand  ▶▶"}
STAR = ("▄█▄", " ▀ ")
BASKET = "█▄▄▄▄▄▄▄█"
FALL_S, NEWS_S = 30.0, 2.5
TRY_S, RELAX_S = 4.0, 3.0
WIDTH = LANES * LANE_WIDTH
BOLD, DIM, REVERSE, GREEN, YELLOW, CYAN = 1, 2, 7, 32, 33, 36  # the terminal's codes


class Game:
    def __init__(self, stars: int, fall_s: float, seed: int | None = None) -> None:
        self.stars, self.fall_s = stars, fall_s
        self.random = random.Random(seed)
        self.results: list[bool] = []
        self.basket = LANES // 2
        self.seen = ("", 0)  # the last run, and its count of commands
        self.drop_star()

    def drop_star(self) -> None:
        near = [lane for lane in range(LANES) if 1 <= abs(lane - self.basket) <= 2]
        self.star, self.falling_s = self.random.choice(near), 0.0

    @property
    def wanted(self) -> str:
        return "left" if self.star < self.basket else "right"

    def update(self, message: Message, elapsed_s: float) -> None:
        self.basket = min(max(self.basket + STEPS.get(self.move(message), 0), 0), LANES - 1)
        if message.state != "unknown":
            self.falling_s += elapsed_s
        if self.basket == self.star or self.falling_s >= self.fall_s:
            self.results.append(self.basket == self.star)
            self.drop_star()

    def move(self, message: Message) -> str:
        # A state lasts for many messages, so move when the count changes. A new run counts anew.
        before, self.seen = self.seen, (message.run, message.command)
        return message.state if before[0] == message.run and before != self.seen else ""


class AskedGame(Game):
    """Opens a trial every few seconds. The cues go into any recording that the service makes."""

    cue = refusal = ""

    def move(self, message: Message) -> str:
        answered = message.trial - (message.answer == "open")
        before, self.seen = self.seen, (message.run, answered)
        is_new = before[0] == message.run and before != self.seen and message.state != "unknown"
        return str(message.answer) if is_new else ""

    def keep_asking(self, decisions: Subscriber) -> None:
        """In a thread of its own, because `ask` waits for the answer."""
        while True:
            time.sleep(RELAX_S)
            ends = time.monotonic() + TRY_S
            try:
                self.cue, self.refusal = self.wanted, ""
                decisions.ask(TRY_S, cue=self.cue)
            except RtbciError as error:
                self.cue, self.refusal = "", str(error)
            time.sleep(max(0.0, ends - time.monotonic()))  # the recording says that it lasted
            self.cue = ""


def paint(text: str, style: int) -> str:
    return f"\x1b[{style}m{text}\x1b[m"


def advice(game: Game, message: Message) -> tuple[str, int]:
    if message.state == "unknown":
        return f"Waiting: {message.reason}".replace("_", " "), REVERSE
    if isinstance(game, AskedGame) and game.cue:
        return PROMPTS[game.cue], YELLOW
    if game.results and game.falling_s < NEWS_S:
        return "Caught! Now relax." if game.results[-1] else "Missed. Relax.", GREEN
    if isinstance(game, AskedGame):
        said = {"left": "That was left. ", "right": "That was right. ", "none": "No answer. "}
        return game.refusal[:WIDTH] or said.get(str(message.answer), "") + "Relax.", BOLD
    if message.state != "rest":
        return f"That was {message.state}. Now relax.", BOLD
    return PROMPTS[game.wanted], YELLOW


def draw(game: Game, message: Message) -> str:
    def in_lane(lane: int, shape: str) -> str:
        return " " * LANE_WIDTH * lane + shape.center(LANE_WIDTH)

    sky = [("", DIM)] * ROWS
    row = int(game.falling_s / game.fall_s * (ROWS - 1))
    sky[row : row + 2] = [(in_lane(game.star, line), YELLOW) for line in STAR]
    reach = (message.laterality or 0) * (1 - (message.p_rest or 0))
    lean = round(((message.progress or 0) if isinstance(game, AskedGame) else reach) * (WIDTH // 2))
    gauge = ("━" * -lean).rjust(WIDTH // 2) + "┃" + "━" * lean
    words, style = advice(game, message)
    ground = "─────".center(LANE_WIDTH) * LANES
    rows = [*sky, (in_lane(game.basket, BASKET), CYAN), (ground, DIM), ("", DIM)]
    rows += [(words.center(WIDTH), style), (gauge, CYAN)]
    marks = ["★" if caught else "×" for caught in game.results]
    score = " ".join(marks + ["·"] * (game.stars - len(marks)))
    lines = [f"│{paint(text.ljust(WIDTH), style)}│" for text, style in rows]
    return "\n".join([f"╭{f' {score[: WIDTH - 2]} ':─^{WIDTH}}╮", *lines, f"╰{'─' * WIDTH}╯"])


@contextlib.contextmanager
def whole_screen() -> Iterator[None]:
    """The terminal's spare screen, without a cursor."""
    if sys.platform == "win32":
        os.system("")  # makes an older console obey the codes
    sys.stdout.reconfigure(encoding="utf-8")
    print("\x1b[?1049h\x1b[?25l", end="")
    try:
        yield
    finally:
        print("\x1b[?25h\x1b[?1049l", end="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("endpoint", nargs="?", default="tcp://127.0.0.1:5556")
    parser.add_argument("--stars", type=int, default=10, help="stars in a round")
    parser.add_argument("--seconds", type=float, default=FALL_S, help="how long a star falls")
    parser.add_argument("--asked", action="store_true", help="say when to try, and open a trial")
    options = parser.parse_args()
    if not options.seconds > 0:
        parser.error("--seconds must be more than 0")
    game = (AskedGame if options.asked else Game)(options.stars, options.seconds)
    before = time.monotonic()
    with (
        contextlib.suppress(KeyboardInterrupt),
        Subscriber(options.endpoint) as decisions,
        whole_screen(),
    ):
        if isinstance(game, AskedGame):
            threading.Thread(target=game.keep_asking, args=[decisions], daemon=True).start()
        while len(game.results) < game.stars:
            message, now = decisions.receive(), time.monotonic()
            game.update(message, now - before)
            print("\x1b[H" + draw(game, message), flush=True)
            before = now
    print(f"Caught {sum(game.results)} of {len(game.results)} stars.")


if __name__ == "__main__":
    main()
