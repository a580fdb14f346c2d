import itertools
import random
import time
from dataclasses import replace

import click

from examples.game import FALL_S, AskedGame, Game, draw
from tests.examples.running import example, message
from tests.processes import wait_for


def share_caught(hits, wrong):
    """A player who tries every 4 to 8 s, and whose other tries give no command."""
    game, dice, command = Game(1000, FALL_S, seed=0), random.Random(0), 0
    while len(game.results) < game.stars:
        game.update(message("rest", command), dice.uniform(4, 8))
        meant, other = ("left", "right") if game.star < game.basket else ("right", "left")
        if state := dice.choices([meant, other, None], [hits, wrong, 1 - hits - wrong])[0]:
            command += 1
            game.update(message(state, command), 0.0)
    return sum(game.results) / len(game.results)


def test_an_ordinary_bci_user_wins_and_does_clearly_better_than_chance():
    assert share_caught(0.45, 0.18) > 0.65
    assert share_caught(0.315, 0.315) < 0.55


def test_the_basket_moves_once_a_command_and_not_at_a_restart():
    game, lanes = Game(10, FALL_S), []
    for command, run in [(5, "a"), (6, "a"), (6, "a"), (1, "b")]:
        game.update(message("left", command, run), 0.1)
        lanes.append(game.basket)
    assert lanes == [2, 1, 1, 1]


def test_time_stands_still_without_signal_and_the_screen_says_so():
    game, unknown = Game(10, FALL_S), message("unknown", reason="no_signal")
    game.update(unknown, 100.0)
    assert (game.results, game.falling_s) == ([], 0.0)
    screen = click.unstyle(draw(game, unknown))
    assert "Waiting: no signal" in screen
    assert len(screen.splitlines()) < 24
    assert {len(line) for line in screen.splitlines()} == {67}


def test_a_round_over_a_real_socket(service):
    sweep = itertools.cycle(["left", "rest"] * 4 + ["right", "rest"] * 4)

    def play():
        service.state = next(sweep)
        time.sleep(0.06)
        return child.process.poll() is not None

    with example("game.py", service.endpoint, "--stars", 1) as child:
        wait_for(play)
        assert child.stdout.endswith("Caught 1 of 1 stars.\n")


def test_when_asking_the_basket_moves_once_for_each_answer_and_never_on_a_command():
    game, lanes = AskedGame(10, FALL_S), []
    game.star = 4
    for state, trial, answer in [
        *[("rest", 1, "left"), ("right", 1, "left"), ("rest", 2, "open")],
        *[("rest", 2, "left"), ("left", 2, "left"), ("unknown", 3, "left"), ("rest", 3, "left")],
    ]:
        now = replace(message(state, len(lanes)), trial=trial, answer=answer)
        game.update(now, 0.1)
        lanes.append(game.basket)
    assert lanes == [2, 2, 2, 1, 1, 1, 1]
    assert "That was left. Relax." in draw(game, now)
    game.cue = "right"
    assert "RIGHT hand" in draw(game, now)
