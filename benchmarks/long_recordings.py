"""Decoding hours of 64 channels from each format: time against length, and peak memory.

    python benchmarks/long_recordings.py [DATA] [--quick]

One real run (S042R11, 64 channels at 160 Hz) is repeated to one hour and to ten, or with --quick
to a tenth of those. Each file is opened and decoded in a process of its own. Needs about 2 GB of
temporary disk, and a system with the `resource` module.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

import numpy as np
from arguments import command_line

from rtbci.decoding.decoder import warm_up
from rtbci.decoding.model.model import Model
from rtbci.evaluation.replay import decode_recording
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Recording


def write_edf(run: Recording, repeats: int, path: Path) -> None:
    """EDF+ or BDF+ with records of a second, each with its time-keeping annotation."""
    kind, width = path.suffix[1:].upper(), 3 if path.suffix == ".bdf" else 2
    rate, count, text_values = round(run.rate_hz), len(run.channels), 12
    values = np.rint(run.read()).astype("<i4").reshape(-1, rate, count).transpose(0, 2, 1)
    records = np.ascontiguousarray(values)[..., None].view("u1")[..., :width]

    def fields(size: int, *texts: object) -> bytes:
        return "".join(str(text).ljust(size) for text in texts).encode()

    header = (b"\xffBIOSEMI" if width == 3 else fields(8, 0)) + fields(80, "X X X X", "Startdate X")
    header += fields(8, "01.01.85", "00.00.00", 256 * (count + 2)) + fields(44, f"{kind}+C")
    header += fields(8, len(records) * repeats, 1) + fields(4, count + 1)
    header += fields(16, *run.channels, f"{kind} Annotations") + fields(80 * (count + 1), "")
    for text in ("uV", -32768, 32767, -32768, 32767):
        header += fields(8, text) * (count + 1)
    header += fields(80 * (count + 1), "") + fields(8, *[rate] * count, text_values)
    with path.open("wb") as file:
        file.write(header + fields(32 * (count + 1), ""))
        signals = [record.tobytes() for record in records]
        for second, signal in enumerate(signals * repeats):
            file.write(signal + (b"+%d\x14\x14" % second).ljust(text_values * width, b"\0"))


def write_brainvision(run: Recording, repeats: int, path: Path) -> None:
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]",
        f"DataFile={path.stem}.eeg\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(run.channels)}\nSamplingInterval={1e6 / run.rate_hz}",
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]",
        *(f"Ch{i + 1}={name},,1,uV" for i, name in enumerate(run.channels)),
    ]
    path.write_text("\n".join(lines) + "\n")
    with path.with_suffix(".eeg").open("wb") as file:
        file.writelines([np.rint(run.read()).astype("<i2").tobytes()] * repeats)


def write_fif(run: Recording, repeats: int, path: Path) -> None:
    import mne

    write_brainvision(run, repeats, path.with_suffix(".vhdr"))
    raw = mne.io.read_raw_brainvision(path.with_suffix(".vhdr"), verbose="error")
    raw.save(path, fmt="short", verbose="error")


WRITERS = {".edf": write_edf, ".bdf": write_edf, ".vhdr": write_brainvision, ".fif": write_fif}


def prepare(person: Path, hours: float, path: Path, model_path: Path) -> None:
    from rtbci.calibration.calibrate import calibrate

    if not model_path.exists():
        runs = [read_recording(person / f"S042R{run:02d}.edf") for run in (3, 7)]
        calibrate(runs, left="T1", right="T2").save(model_path)
    run = read_recording(person / "S042R11.edf")
    WRITERS[path.suffix](run, round(hours * 3600 / run.duration_s), path)


def decode(path: Path, model_path: Path) -> tuple[float, float, float]:
    """Seconds of signal, processor seconds for opening and decoding it, and peak megabytes."""
    model = Model.load(model_path)
    warm_up(model)
    read_recording(path)  # imports the reader
    start = time.process_time()
    (last,) = deque(decode_recording(model, read_recording(path)), maxlen=1)
    taken_s = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return last.t, taken_s, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    processes = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with processes, tempfile.TemporaryDirectory() as scratch:
        model_path = Path(scratch, "model.json")
        for suffix in WRITERS:
            results = []
            for hours in (0.1, 1) if arguments.quick else (1, 10):
                with tempfile.TemporaryDirectory(dir=scratch) as folder:
                    path = Path(folder, f"long_raw{suffix}")
                    person = arguments.data / "eegmmidb/S042"
                    processes.apply(prepare, (person, hours, path, model_path))
                    signal_s, taken_s, peak_mb = processes.apply(decode, (path, model_path))
                results.append((taken_s / signal_s, peak_mb))
                print(
                    f"{suffix:5} {signal_s / 3600:5.1f} h: {taken_s:6.1f} s, "
                    f"{signal_s / taken_s:5.0f} times real time, peak {peak_mb:4.0f} MB"
                )
            cost, memory = np.divide(results[1], results[0])
            print(f"{suffix:5} long over short: {cost:.2f} in time an hour, {memory:.2f} in memory")


if __name__ == "__main__":
    main()
