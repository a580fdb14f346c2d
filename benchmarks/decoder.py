"""How fast real EEG is decoded and calibrated on, and how that grows with its length.

    python benchmarks/decoder.py [DATA] [--decoder rqa] [--against FOLDER] [--quick]

The person's six runs are resampled to 250 Hz and repeated to the length wanted. Times are the
processor's, each from a fresh process, with its start-up set aside. Decoding is the best of five.
The machine's speed drifts, so at 20 minutes the releases take three turns, and the best counts.
"""

import subprocess
import sys
import time
from collections import deque
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from timeit import repeat

import numpy as np
from arguments import command_line
from releases import add_against, checkouts, environment
from scipy.signal import resample_poly

from rtbci import calibrate, read_recording
from rtbci.recordings.recording import array_source

try:
    from rtbci.evaluation.replay import decode_recording
except ImportError:  # release 0.2
    from rtbci.decoding.decoder import decode_recording

RATE_HZ = 250
CHILD = """
import sys
sys.path.append(sys.argv[1])
import decoder
print(*decoder.measure(*sys.argv[2:]))
"""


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


def measure(data, decoder, minutes):
    """Seconds to calibrate, and times real time in decoding."""
    folder = Path(data, "eegmmidb", "S004")
    runs = [read_recording(folder / f"S004R{n:02}.edf") for n in (3, 4, 7, 8, 11, 12)]
    options = {"left": "T1", "right": "T2", "decoder": decoder}
    list(decode_recording(calibrate(runs[0], **options), runs[0]))
    recording = lengthened(runs, int(minutes))
    start = time.process_time()
    model = calibrate(recording, **options)
    calibrated = time.process_time()
    decoding_s = min(
        repeat(
            lambda: deque(decode_recording(model, recording), 0), timer=time.process_time, number=1
        )
    )
    return calibrated - start, recording.duration_s / decoding_s


def measure_in(checkout, *arguments):
    command = [sys.executable, "-c", CHILD, Path(__file__).parent, *map(str, arguments)]
    return np.array(subprocess.check_output(command, env=environment(checkout)).split(), float)


def main():
    parser = add_against(command_line(__doc__))
    parser.add_argument("--decoder", default="rqa")
    args = parser.parse_args()
    for minutes in (20,) if args.quick else (20, 200):
        turns = [
            [measure_in(c, args.data, args.decoder, minutes) for c in checkouts(args.against)]
            for _ in range(3 if minutes == 20 else 1)
        ]
        ours, *others = np.c_[np.min(turns, axis=0)[:, 0], np.max(turns, axis=0)[:, 1]]
        line = "calibrated in {:.1f} s, decoded at {:.0f} x real time"
        print(f"{minutes} min:", line.format(*ours))
        for theirs in others:
            print("  the earlier release", line.format(*theirs))
            print("  ratios: {:.2f} of its time, and {:.2f} times its speed".format(*ours / theirs))


if __name__ == "__main__":
    main()
