"""A real-time brain-computer interface built on recurrence analysis.

The public API is what `__all__` lists, and `rtbci.client`. Every other module is internal.
Names load on first use, so a controller that imports `rtbci.client` pays for nothing else.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtbci.calibration.calibrate import calibrate
    from rtbci.calibration.classifier import RecurrenceClassifier
    from rtbci.decoding.decoder import Decoder
    from rtbci.decoding.model.model import Model
    from rtbci.errors import RtbciError
    from rtbci.recordings.reading import read_recording
    from rtbci.rqa.sliding import SlidingRQA, sliding_rqa

    __version__: str

__all__ = [
    "Decoder",
    "Model",
    "RecurrenceClassifier",
    "RtbciError",
    "SlidingRQA",
    "calibrate",
    "read_recording",
    "sliding_rqa",
]

_MODULES = {
    "Decoder": "decoding.decoder",
    "Model": "decoding.model.model",
    "RecurrenceClassifier": "calibration.classifier",
    "RtbciError": "errors",
    "SlidingRQA": "rqa.sliding",
    "calibrate": "calibration.calibrate",
    "read_recording": "recordings.reading",
    "sliding_rqa": "rqa.sliding",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("rtbci")
    if name not in _MODULES:
        raise AttributeError(f"module 'rtbci' has no attribute {name!r}")
    return getattr(import_module(f"rtbci.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
