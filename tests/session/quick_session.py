"""`rtbci`, taking protocols that are short enough for a test."""

from rtbci.cli.main import main
from rtbci.session.runs import protocols


def plan(self, rng):
    """The hands in turn, no attempt second, and the least rest that calibration accepts."""
    sides = [self.hand] * self.trials if self.hand else ["left", "right"] * (self.trials // 2)
    sides[1:1] = ["rest"] * self.no_attempt_trials
    return [
        protocols.PlannedTrial(side, self.move_s[0], self.rest_s[number in (2, 9)])
        for number, side in enumerate(sides)
    ]


if __name__ == "__main__":
    protocols.LIMITS.update(move_s=(1, 8), rest_s=(0.1, 30))
    protocols.Protocol.plan = plan
    main()
