"""What `rtbci info` says of a recording."""

import os
import shlex
import subprocess
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.calibration.first_steps import obstacles
from rtbci.channels import is_electrode, listing
from rtbci.cli.options import as_flags
from rtbci.errors import RtbciError
from rtbci.recordings.cues.doubts import end_markers, find_doubts
from rtbci.recordings.cues.labels import Cues, find_roles, likely_cue, shortest
from rtbci.recordings.cues.trials import (
    ABORTED,
    SeveralSourcesError,
    Trials,
    count_labels,
    count_markers,
    find_trials,
    list_markers,
)
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Recording, row_times_s
from rtbci.recordings.text import printable

_GAPS_SHOWN = 5
_LABELS_SHOWN = 8
_MOST_MENDS = 3  # of a trial's parts, its start and its end
_ROLES = {
    "left": "left",
    "right": "right",
    "go": "go, which starts the movement",
    "rest": "rest, which ends a trial",
    "ignore": "another task",
    "bad": "bad signal",
}


def describe(path: Path, cues: Cues, reading: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of `rtbci info --json`."""
    recording = read_recording(path, **reading)
    counts = count_markers(recording)
    roles = find_roles(counts, cues)
    in_the_way = obstacles(recording, cues)
    try:
        trials = find_trials(recording, cues)
    except RtbciError:  # which is among the obstacles
        trials = Trials(())
    doubts = find_doubts([(recording, trials)], cues)
    return {
        "name": recording.name,
        "rate": recording.rate_hz,
        "n_samples": recording.n_samples,
        "duration_s": round(recording.duration_s, 6),
        "channels": recording.channels,
        "kinds": recording.kinds,
        "excluded": recording.excluded,
        "markers": counts,
        "marker_sources": [
            {"name": source.title, "used": source.is_used, "markers": count_labels(source.markers)}
            for source in recording.marker_sources
            if source.markers
        ],
        "cues": roles,
        "trials": [trial._asdict() for trial in trials.kept],
        "trials_left_out": [trial._asdict() for trial in trials.spoiled],
        "events": _events(recording),
        "gaps": [
            {"sample": start, "onset_s": round(onset_s - gap_s, 6), "duration_s": round(gap_s, 6)}
            for start, _, onset_s, gap_s in list(recording.segments())[1:]
        ],
        "simulated": recording.simulated,
        "can_calibrate": not in_the_way,
        "obstacles": in_the_way,
        "warnings": [doubt.text for doubt in doubts],
        "command": _command(path, recording, cues, reading) if counts else None,
    }


def in_words(facts: dict[str, Any]) -> list[tuple[str, str]]:
    length = "{duration_s:.1f} s, {n_samples} samples at {rate:g} Hz".format(**facts)
    by_kind: dict[str, list[str]] = {}
    for name, kind in zip(facts["channels"], facts["kinds"], strict=True):
        title = "Other" if kind == "other" else kind.upper()
        by_kind.setdefault("Unused" if name in facts["excluded"] else title, []).append(name)
    sources = [
        f"{s['name']}{'' if s['used'] else ' (not used)'}: {list_markers(s['markers'])}"
        for s in facts["marker_sources"]
    ]
    verdict = " ".join(["yes" if facts["can_calibrate"] else "no.", *facts["obstacles"]])
    return [
        ("Calibrates", verdict),
        ("Length", length),
        *((f"{kind} ({len(names)})", ", ".join(names)) for kind, names in by_kind.items()),
        ("Breaks", _breaks(facts["gaps"])),
        *_under("Markers", sources or ["none"]),
        *_under("Cues", list(_cues(facts["cues"], facts["markers"]))),
        ("Trials", _trials(facts["trials"], facts["trials_left_out"])),
        *_steered(facts["events"]),
        *_under("Warning", [text for text in facts["warnings"] if text not in verdict]),
    ]


def _command(path: Path, recording: Recording, cues: Cues, reading: Mapping[str, Any]) -> str:
    """The user's flags, and those still lacking. Capitals stand for what only the user knows."""
    reading = dict(reading)
    if not any(map(is_electrode, recording.channels)):
        reading["channels"] = ["NAME", "NAME", "..."]
    labels = count_markers(recording)
    roles = find_roles(labels, cues).values()
    found = [side for side in cues.sides if side in roles]
    if len(found) == 1 < len(cues.sides) and cues.left is None is cues.right:
        cues = replace(cues, hand=found[0])
    if "left" in cues.sides and "left" not in found:
        cues = replace(cues, left=likely_cue(labels, "left") or "LABEL")
    if "right" in cues.sides and "right" not in found:
        cues = replace(cues, right=likely_cue(labels, "right") or "LABEL")
    try:
        cues = _mended(recording, cues)
    except RtbciError as error:
        if isinstance(error, SeveralSourcesError):
            reading["markers"] = [error.likeliest]
    file = os.curdir + os.sep + str(path) if str(path).startswith("-") else str(path)
    words = ["rtbci", "calibrate", file, *as_flags(cues, reading), "-o", "model.json"]
    return printable(subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words))


def _mended(recording: Recording, cues: Cues) -> Cues:
    """With the flags that the doubts name. Mending one may bring the next to light."""
    for _ in range(_MOST_MENDS):
        doubts = find_doubts([(recording, find_trials(recording, cues))], cues)
        if not (mended := [doubt.mended for doubt in doubts if doubt.mended != cues]):
            break
        cues = mended[0]
    ends = end_markers(recording, find_trials(recording, cues), cues)
    return replace(cues, rest=(*cues.rest, *ends))


def _under(title: str, texts: list[str]) -> list[tuple[str, str]]:
    return [("" if index else title, text) for index, text in enumerate(texts)]


def _cues(roles: Mapping[str, str], counts: Mapping[str, int]) -> Iterator[str]:
    def some(labels: list[str]) -> str:
        return listing(list(map(shortest, labels)), _LABELS_SHOWN)

    for role, words in _ROLES.items():
        if labels := [label for label in counts if roles.get(label) == role]:
            yield f"{words}: {some(labels)}"
    others = [label for label in counts if label not in roles and label != ABORTED]
    if others and {"left", "right"} & set(roles.values()):
        yield (
            f"no meaning: {some(others)}. Give a marker of rest or of a trial's end to --rest, one "
            "that starts the movement to --go, and the cue of another task to --ignore."
        )


def _trials(kept: list[dict[str, Any]], left_out: list[dict[str, Any]]) -> str:
    sides = [trial["side"] for trial in kept]
    text = " and ".join(f"{sides.count(side)} {side}" for side in sorted(set(sides))) or "none"
    if lengths_s := [trial["duration_s"] for trial in kept]:
        span = dict.fromkeys(f"{length_s:.1f}" for length_s in (min(lengths_s), max(lengths_s)))
        text += f", of {' to '.join(span)} s"
    if left_out:
        text += f"; {len(left_out)} left out, being broken, cut short or marked as bad"
    return text


def _events(recording: Recording) -> list[dict[str, Any]]:
    """The service's, less the model and an empty list of electrodes that begin a recording."""
    events = [e for e in recording.events if e.kind != "model" and e != (0, "exclude", [])]
    rows = np.array([event.sample for event in events], np.int64)
    onsets_s = row_times_s(rows, recording.rate_hz, recording.gaps).round(6).tolist()
    return [{"onset_s": s, **e._asdict()} for s, e in zip(onsets_s, events, strict=True)]


def _steered(events: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    if asks := [e["value"] for e in events if e["kind"] == "ask" and isinstance(e["value"], dict)]:
        cues = Counter(printable(str(ask.get("cue") or "no cue")) for ask in asks)
        yield "Asked", f"{len(asks)} in all: {list_markers(cues)}"
    if others := Counter(printable(e["kind"]) for e in events if e["kind"] != "ask"):
        yield "Events", list_markers(others)


def _breaks(gaps: list[dict[str, float]]) -> str:
    if not gaps:
        return "none"
    first = ", ".join("{duration_s:g} s at {onset_s:.1f} s".format(**g) for g in gaps[:_GAPS_SHOWN])
    more = ", ..." if len(gaps) > _GAPS_SHOWN else ""
    return f"{len(gaps)}, {sum(gap['duration_s'] for gap in gaps):.1f} s in all: {first}{more}"
