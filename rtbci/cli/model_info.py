"""What `rtbci info` says of a model."""

from pathlib import Path
from typing import Any

from rtbci.calibration.verdict import WORDS
from rtbci.channels import listing
from rtbci.decoding.model.model import Model
from rtbci.recordings.reading import is_recording
from rtbci.recordings.text import printable

_SCORES = {
    "trials": "{:g} trials",
    "accuracy": "accuracy {:.0%}",
    "hits": "the right command in {:.0%} of trials",
    "false_per_minute": "{:.2f} false commands a minute",
}


def is_model(path: Path) -> bool:
    """By its name or, since a model may have any name, by its first byte."""
    if path.suffix.lower() == ".json" or str(path) == "generic":
        return True
    try:
        with path.open("rb") as file:
            return file.read(1) == b"{" and not is_recording(path)
    except OSError:  # which reading it as a recording explains
        return False


def describe(path: Path) -> dict[str, Any]:
    model = Model.load(path)
    return {
        "name": printable(path.name),
        "decoder": model.decoder,
        "hand": model.hand,
        "verdict": model.verdict,
        "can_answer": model.can_answer,
        "channels": model.channels,
        "rate": model.rate_hz,
        "window_s": model.window_s,
        "step_s": model.step_s,
        "simulated": bool(model.summary.get("simulated")),
        "summary": model.summary,
    }


def in_words(facts: dict[str, Any]) -> list[tuple[str, str]]:
    summary = facts["summary"]
    task = f"the {facts['hand']} hand" if facts["hand"] else "the left and right hand"
    scores = [
        text.format(value)
        for key, text in _SCORES.items()
        if isinstance(value := summary.get(f"balanced_{key}", summary.get(key)), int | float)
    ]
    timing = "every {step_s:g} s, from the last {window_s:g} s at {rate:g} Hz".format(**facts)
    return [
        ("Verdict", WORDS[facts["verdict"]]),
        ("Model", printable(f"the {facts['decoder']} decoder, for {task}")),
        ("Channels", printable(listing(facts["channels"]))),
        ("Decides", timing),
        ("Calibration", ", ".join(scores) or "none"),
        ("Asked trials", "yes" if facts["can_answer"] else "no: calibrate again for those"),
    ]
