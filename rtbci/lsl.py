"""Loading liblsl, with discovery kept on this machine unless the user has opened it."""

import os
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal

from rtbci.errors import RtbciError

LOCAL_CONFIG = Path(__file__).with_name("lsl_local.cfg")


def config_path() -> Path:
    """The user's own lsl_api.cfg, sought in liblsl's order, or else our loopback one."""
    if named := os.environ.get("LSLAPICFG"):
        if not Path(named).is_file():
            raise RtbciError(f"LSLAPICFG names {named}, which is not a file. Correct or unset it.")
        return Path(named)
    folders = (Path.cwd(), Path.home() / "lsl_api", Path("/etc/lsl_api"))
    own = (folder / "lsl_api.cfg" for folder in folders)
    return next((path for path in own if path.is_file()), LOCAL_CONFIG)


def check_config(path: Path) -> None:
    """Refuse a file that liblsl would drop, after which it would multicast across the site."""
    try:
        lines = path.read_bytes().decode("latin-1").split("\n")
    except OSError as error:
        raise RtbciError(f"Cannot read {path}: {error.strerror}. Mend or remove it.") from error
    section, keys = "", set()
    for number, line in enumerate(lines, 1):
        key, _, value = (part.strip() for part in line.partition("="))
        if line.startswith("[") and "]" in line:
            section = line.partition("]")[0]
        elif line.strip() and not line.startswith(";"):
            if not (key and value) or line.startswith("[") or (section, key) in keys:
                raise RtbciError(
                    f"liblsl cannot read line {number} of {path}, and would search the whole "
                    "network instead. Write each `key = value` once, start comments with `;`, and "
                    "save the file without a byte-order mark."
                )
            keys.add((section, key))


def load(binding: Literal["pylsl", "mne_lsl.lsl"] = "pylsl") -> ModuleType:
    """Configure liblsl and import a binding. Each bundles its own liblsl: use one a process."""
    check_config(path := config_path())
    os.environ["LSLAPICFG"] = str(path)
    try:
        return import_module(binding)
    except (ImportError, OSError, RuntimeError) as error:
        package = binding.split(".")[0]
        raise RtbciError(
            f"liblsl could not be loaded ({str(error).strip().splitlines()[0]}). Run "
            f"`pip install --force-reinstall {package}`, or install liblsl and name the library "
            f"in {package.upper()}_LIB. Offline commands work without it."
        ) from error
