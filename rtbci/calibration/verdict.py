"""Telling the person in the chair what their scores mean."""

from collections.abc import Sequence
from typing import Any

from rtbci.calibration.readiness import ADVISED_TRIALS

USABLE_ACCURACY = 0.7
USABLE_NET_HITS = 0.25  # hits less wrong commands
USABLE_ONE_HAND_HITS = 0.4
USABLE_AUC = 0.7
CLEAR_AUC = 0.8  # at which one hand is worth suggesting
_PLENTY_OF_CHANNELS = 9

WORDS = {
    "usable": "usable",
    "marginal": "marginal",
    "chance": "no better than chance",
    "untested": "not tested on this person",
}
REVERSED = (
    "The cues look reversed: each hand's trials show over the hemisphere that serves the other. "
    "Check --left and --right, and that the cap's left and right aren't exchanged."
)


def judge(
    scores: dict[str, Any], n_channels: int, hand: str | None = None, doubts: Sequence[str] = ()
) -> tuple[str, list[str]]:
    """The verdict, and what to try next. With `doubts` about the cues, those come before all."""
    verdict, finding = _one_hand(scores) if hand else _two_hands(scores)
    if doubts:
        return "chance" if verdict == "chance" else "marginal", list(doubts)
    advice, auc = [finding], scores["movement_auc"] or 0
    if verdict == "usable":
        return verdict, advice
    if not hand and auc >= CLEAR_AUC:
        advice.append(
            "Movement itself is easy to tell from rest. To drive one hand, calibrate with "
            "--hand left or --hand right."
        )
    if auc < USABLE_AUC:
        advice.append(
            "Movement is hard to tell from rest: try real, firm squeezes, and relax fully."
        )
    if scores["unknown"] > 0.2:
        advice.append("Much of the signal was unusable: check the electrodes.")
    if scores["trials"] < ADVISED_TRIALS:
        advice.append(f"Record more trials: {ADVISED_TRIALS} give a surer verdict.")
    if n_channels < _PLENTY_OF_CHANNELS:
        advice.append("Add electrodes around C3 and C4 (FC3, CP3, FC4, CP4) if the cap has them.")
    if verdict == "chance":
        advice.append("Many people stay at chance with any decoder.")
    return verdict, advice


def _two_hands(scores: dict[str, Any]) -> tuple[str, str]:
    if scores["balanced_accuracy"] <= scores["balanced_chance"]:
        return (
            "chance",
            "Left and right can't be told apart. Don't let this model control anything.",
        )
    if scores["balanced_accuracy"] < USABLE_ACCURACY:
        return "marginal", "The side is often wrong: fit for practice, not control."
    if scores["balanced_hits"] - scores["balanced_wrong"] < USABLE_NET_HITS:
        return "marginal", "The side is clear, but few commands come: raise --false-per-minute."
    return "usable", "Run `rtbci serve` with this model."


def _one_hand(scores: dict[str, Any]) -> tuple[str, str]:
    if scores["balanced_accuracy"] <= scores["balanced_chance"]:
        return "chance", "Movement can't be told from rest. Don't let this model control anything."
    if scores["balanced_hits"] < USABLE_ONE_HAND_HITS:
        return "marginal", "Most movements give no command: fit for practice, not control."
    return "usable", "Run `rtbci serve` with this model. The other hand may set it off too."
