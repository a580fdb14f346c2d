"""Catch falling stars in the terminal: each `left` or `right` moves the basket by one lane.

    python game.py [ENDPOINT] [--stars N] [--seconds S]

It is made for a command every 4 to 8 s, some of them wrong. A star is never far away, it is caught
as soon as the basket is under it, and time stands still while the state is `unknown`.
"""

import argparse
import contextlib
import random
import time

from rich.align import Align
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from rtbci.client import Message, Subscriber

LANES, LANE_WIDTH, ROWS = 5, 13, 13
STEPS = {"left": -1, "right": 1}
STAR = ("▄█▄", " ▀ ")
BASKET = "█▄▄▄▄▄▄▄█"
FALL_S, NEWS_S = 30.0, 2.5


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

    def update(self, message: Message, elapsed_s: float) -> None:
        # A state lasts for many messages, so move when the count changes. A new run counts anew.
        if message.run == self.seen[0] and message.command != self.seen[1]:
            self.basket = min(max(self.basket + STEPS.get(message.state, 0), 0), LANES - 1)
        self.seen = (message.run, message.command)
        if message.state != "unknown":
            self.falling_s += elapsed_s
        if self.basket == self.star or self.falling_s >= self.fall_s:
            self.results.append(self.basket == self.star)
            self.drop_star()


def advice(game: Game, message: Message) -> Text:
    if message.state == "unknown":
        return Text(f"Waiting: {message.reason}".replace("_", " "), "bold reverse")
    if game.results and game.falling_s < NEWS_S:
        return Text("Caught! Now relax." if game.results[-1] else "Missed. Relax.", "bold green")
    if message.state != "rest":
        return Text(f"That was {message.state}. Now relax.", "bold")
    return Text("◀◀  LEFT hand" if game.star < game.basket else "RIGHT hand  ▶▶", "bold yellow")


def draw(game: Game, message: Message) -> Align:
    def in_lane(lane: int, shape: str, style: str) -> Text:
        return Text(" " * LANE_WIDTH * lane + shape.center(LANE_WIDTH), style)

    width = LANES * LANE_WIDTH
    sky = [Text()] * ROWS
    row = int(game.falling_s / game.fall_s * (ROWS - 1))
    sky[row : row + 2] = [in_lane(game.star, line, "yellow") for line in STAR]
    lean = round((message.laterality or 0) * (1 - (message.p_rest or 0)) * (width // 2))
    gauge = ("━" * -lean).rjust(width // 2) + "┃" + "━" * lean
    words = advice(game, message)
    words.align("center", width)
    ground = Text("─────".center(LANE_WIDTH) * LANES, "dim")
    basket = in_lane(game.basket, BASKET, "cyan")
    lines = [*sky, basket, ground, Text(), words, Text(gauge, "cyan")]
    score = " ".join("★" if caught else "×" for caught in game.results)
    title = score + " ·" * (game.stars - len(game.results))
    return Align.center(Panel(Text("\n").join(lines), title=title, width=width + 4))


def main() -> None:
    parser = argparse.ArgumentParser(description="Catch falling stars with left and right.")
    parser.add_argument("endpoint", nargs="?", default="tcp://127.0.0.1:5556")
    parser.add_argument("--stars", type=int, default=10, help="stars in a round")
    parser.add_argument("--seconds", type=float, default=FALL_S, help="how long a star falls")
    options = parser.parse_args()
    if not options.seconds > 0:
        parser.error("--seconds must be more than 0")
    game, before = Game(options.stars, options.seconds), time.monotonic()
    with (
        contextlib.suppress(KeyboardInterrupt),
        Subscriber(options.endpoint) as decisions,
        Live(screen=True, auto_refresh=False) as screen,
    ):
        while len(game.results) < game.stars:
            message, now = decisions.receive(), time.monotonic()
            game.update(message, now - before)
            screen.update(draw(game, message), refresh=True)
            before = now
    print(f"Caught {sum(game.results)} of {len(game.results)} stars.")


if __name__ == "__main__":
    main()
