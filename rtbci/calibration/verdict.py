"""Telling the person in the chair what their scores mean."""

from typing import Any

USABLE_ACCURACY = 0.7
USABLE_NET_HITS = 0.25  # hits less wrong commands
USABLE_AUC = 0.7
_PLENTY_OF_TRIALS = 40
_PLENTY_OF_CHANNELS = 9

WORDS = {"usable": "usable", "marginal": "marginal", "chance": "no better than chance"}


def judge(scores: dict[str, Any], n_channels: int) -> tuple[str, list[str]]:
    """The verdict, and what to try next."""
    if scores["accuracy"] <= scores["chance"]:
        verdict = "chance"
        advice = ["Left and right can't be told apart. Don't let this model control anything."]
    elif scores["accuracy"] < USABLE_ACCURACY:
        verdict, advice = "marginal", ["The side is often wrong: fit for practice, not control."]
    elif scores["hits"] - scores["wrong"] < USABLE_NET_HITS:
        verdict = "marginal"
        advice = ["The side is clear, but few commands get through: raise --false-per-minute."]
    else:
        return "usable", ["Run `rtbci serve` with this model. Calibrate again if the cap moves."]

    if (scores["movement_auc"] or 0) < USABLE_AUC:
        advice.append(
            "Movement is hard to tell from rest: try real, firm squeezes, and relax fully."
        )
    if scores["unknown"] > 0.2:
        advice.append("Much of the signal was unusable: check the electrodes.")
    if scores["trials"] < _PLENTY_OF_TRIALS:
        advice.append(f"Record more trials: {_PLENTY_OF_TRIALS} give a surer verdict.")
    if n_channels < _PLENTY_OF_CHANNELS:
        advice.append("Add electrodes around C3 and C4 (FC3, CP3, FC4, CP4) if the cap has them.")
    if verdict == "chance":
        advice.append(
            "Check that the cues aren't swapped. Many people stay at chance with any decoder."
        )
    return verdict, advice
