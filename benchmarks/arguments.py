"""The command line that the benchmarks on real EEG share."""

import argparse
import os
from pathlib import Path


def command_line(docstring: str, quick: bool = True) -> argparse.ArgumentParser:
    """Takes `data`, the folder that holds eegmmidb/, which defaults to RTBCI_TEST_DATA."""
    made = argparse.ArgumentParser(description=docstring.splitlines()[0])
    data = os.environ.get("RTBCI_TEST_DATA")
    made.add_argument("data", type=Path, nargs="?" if data else None, default=data)
    if quick:
        made.add_argument("--quick", action="store_true", help="a short run")
    return made
