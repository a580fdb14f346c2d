"""Loading liblsl, with discovery kept on this machine unless the user has opened it."""

import os
import sys
from importlib import import_module
from types import ModuleType

from rtbci.errors import RtbciError
from rtbci.lsl_config import LOCAL_CONFIG, check_config, config_path

__all__ = ["LOCAL_CONFIG", "check_config", "config_path", "load"]

_RUNTIME = "It needs Microsoft's Visual C++ Redistributable (x64): install that first. "


def load() -> ModuleType:
    """Configure liblsl and import pylsl."""
    check_config(path := config_path())
    os.environ["LSLAPICFG"] = str(path.absolute())
    try:
        return import_module("pylsl")
    except (ImportError, OSError, RuntimeError) as error:
        cause = str(error).strip().partition("\n")[0]
        runtime = _RUNTIME if sys.platform == "win32" else ""
        raise RtbciError(
            f"liblsl, the LSL library, could not be loaded ({cause}). {runtime}Run "
            "`pip install --force-reinstall pylsl`, or install liblsl and name the library "
            "in PYLSL_LIB. Offline commands work without it."
        ) from error
