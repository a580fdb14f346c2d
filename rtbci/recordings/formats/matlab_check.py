"""Trying a MATLAB file in another process, since damage can crash the parsers that MNE uses."""

import subprocess
import sys
from pathlib import Path

_TRIAL = """
import sys
if open(sys.argv[1], "rb").read(10) == b"MATLAB 7.3":
    from pymatreader import read_mat
    read_mat(sys.argv[1])
else:
    from scipy.io import loadmat
    loadmat(sys.argv[1], appendmat=False)
"""
_KILLED = -9  # as Linux does when memory runs out
_LEAST_S = 60.0
_BYTES_PER_S = 2e6  # far slower than a sound file is read


def check(path: Path) -> None:
    """Raises ValueError unless the file parses from end to end."""
    timeout_s = _LEAST_S + path.stat().st_size / _BYTES_PER_S
    command = [sys.executable, "-P", "-c", _TRIAL, str(path)]
    try:
        trial = subprocess.run(command, capture_output=True, timeout=timeout_s, check=False)
    except subprocess.TimeoutExpired as error:
        raise ValueError("it is damaged, and reading it never ends") from error
    if trial.returncode:
        said = trial.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        if said.startswith("ModuleNotFoundError"):
            raise ImportError(said, name="pymatreader")
        if trial.returncode == _KILLED:
            raise MemoryError
        raise ValueError(f"it is truncated or damaged ({said or 'the MATLAB parser crashed'})")
