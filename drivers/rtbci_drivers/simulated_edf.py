"""Simulated runs as EDF+ files, whose header says that they are simulated."""

from pathlib import Path

import edfio

from rtbci.files import atomic_output
from rtbci.recordings.recording import SIMULATOR, Recording


def write_edf(recording: Recording, path: Path, overwrite: bool = False) -> None:
    signals = [
        edfio.EdfSignal(
            column,
            recording.rate_hz,
            label=name,
            physical_dimension="uV",
            physical_range=(-3276.8, 3276.7),
        )
        for name, column in zip(recording.channels, recording.read().T, strict=True)
    ]
    edf = edfio.Edf(
        signals,
        patient=edfio.Patient(name="simulated"),
        recording=edfio.Recording(equipment_code=SIMULATOR),
        annotations=[edfio.EdfAnnotation(*marker) for marker in recording.markers],
    )
    with atomic_output(path, overwrite) as partial:
        edf.write(partial)
