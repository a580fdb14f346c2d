"""How fast real EEG is decoded and calibrated on, and how that grows with its length.

    python benchmarks/decoder.py [DATA] [--decoder rqa] [--quick]

The person's six runs are resampled to 250 Hz and repeated to the length wanted.
"""

import time
from dataclasses import replace
from itertools import cycle

import numpy as np
from arguments import command_line
from scipy.signal import resample_poly

from rtbci import calibrate, read_recording
from rtbci.evaluation.replay import decode_recording
from rtbci.recordings.recording import array_source

RATE_HZ = 250


def lengthened(runs, minutes):
    """The runs end to end, without their silent last second, up to that length."""
    parts = [resample_poly(run.read(), RATE_HZ, round(run.rate_hz))[:-RATE_HZ] for run in runs]
    n_samples, chunks, markers = minutes * 60 * RATE_HZ, [], []
    for run, part in cycle(zip(runs, parts, strict=True)):
        start = sum(map(len, chunks))
        if start >= n_samples:
            break
        markers += [m._replace(onset_s=m.onset_s + start / RATE_HZ) for m in run.markers]
        chunks.append(part)
    source = array_source(np.concatenate(chunks))
    return replace(runs[0], rate_hz=RATE_HZ, n_samples=n_samples, source=source, markers=markers)


def main():
    parser = command_line(__doc__)
    parser.add_argument("--decoder", default="rqa")
    args = parser.parse_args()
    folder = args.data / "eegmmidb" / "S004"
    runs = [read_recording(folder / f"S004R{n:02}.edf") for n in (3, 4, 7, 8, 11, 12)]
    options = {"left": "T1", "right": "T2", "decoder": args.decoder}
    list(decode_recording(calibrate(runs[0], **options), runs[0]))  # start-up aside

    times = []
    for minutes in (2, 20) if args.quick else (20, 200):
        recording = lengthened(runs, minutes)
        start = time.perf_counter()
        model = calibrate(recording, **options)
        calibrated = time.perf_counter()
        for _ in decode_recording(model, recording):
            pass
        speed = recording.duration_s / (time.perf_counter() - calibrated)
        times.append(calibrated - start)
        print(f"{minutes} min: calibrated in {times[-1]:.1f} s, decoded at {speed:.0f} x real time")
    print(f"Ten times the signal took {times[1] / times[0]:.1f} times as long to calibrate on.")


if __name__ == "__main__":
    main()
