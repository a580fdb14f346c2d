"""How long `rtbci screen` and `rtbci connectivity` take for one real person, start-up included.

python benchmarks/analysis_commands.py [DATA_FOLDER]
"""

import subprocess
import sys
import tempfile
import time

from arguments import command_line

CUES = ("--left", "T1", "--right", "T2")


def main() -> None:
    folder = command_line(__doc__, quick=False).parse_args().data / "eegmmidb/S042"
    jobs = {
        "screen, a minute of 64 channels": ("screen", (1,)),
        "screen, with 45 trials to score": ("screen", (1, 4, 8, 12)),
        "connectivity, 45 trials": ("connectivity", (3, 7, 11)),
    }
    for name, (command, runs) in jobs.items():
        files = [folder / f"S042R{run:02}.edf" for run in runs]
        with tempfile.TemporaryDirectory() as output:
            began = time.perf_counter()
            arguments = [sys.executable, "-m", "rtbci", command, *files, *CUES, "-o", output]
            subprocess.run(arguments, check=True, capture_output=True)
            print(f"{name:34}{time.perf_counter() - began:6.1f} s")


if __name__ == "__main__":
    main()
