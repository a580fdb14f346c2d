"""Running this checkout and an earlier release's side by side, with the same libraries."""

import argparse
import os
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]


def add_against(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    text = "the checkout of an earlier release, to give ratios against"
    parser.add_argument("--against", type=lambda p: Path(p).resolve(), metavar="FOLDER", help=text)
    return parser


def checkouts(against: Path | None) -> list[Path]:
    if against and not (against / "rtbci" / "__main__.py").is_file():
        raise SystemExit(f"{against} is no checkout of rtbci. Make one with `git worktree add`.")
    return [HERE, against] if against else [HERE]


def environment(checkout: Path, **more: str) -> dict[str, str]:
    """For a Python child that imports rtbci from there, whatever folder it runs in."""
    path = os.pathsep.join(map(str, (checkout, checkout / "drivers")))
    return {**os.environ, "PYTHONPATH": path, "PYTHONSAFEPATH": "1", **more}
