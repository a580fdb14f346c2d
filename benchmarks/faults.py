"""What bad electrodes and muscle do to the commands, added to real runs of executed movement.

    python benchmarks/faults.py [DATA] [--people 2] [--jobs 1] [--draws 2]

A fault starts 10 to 14 s into the run and stays. Its electrodes are drawn anew for every run, from
all 21. Noise is white. Muscle is noise from 20 to 75 Hz over one side, for 3 s in every 8, at
full size on the outer electrodes and at a half and a quarter of it further in.
"""

import zlib
from functools import partial

import numpy as np
from cohort import CUES, cohort_line, fit, rotate, with_channels, with_samples
from scipy import signal

from rtbci.cli.output import print_table
from rtbci.cli.scores import number, percent
from rtbci.decoding.evidence.states import UNKNOWN
from rtbci.decoding.signal.montage import GRID
from rtbci.evaluation.people import score_asked
from rtbci.evaluation.replay import decode_recording
from rtbci.evaluation.scoring import Tally, Trace, score
from rtbci.recordings.cues.trials import find_trials

WARM_S, SILENT_S = 2.5, 1.0  # at either end of a run: some end in silence


def dead(count, x, rate_hz, rng):
    x[:, rng.choice(len(GRID), count, replace=False)] = 0


def noisy(count, rms_uv, x, rate_hz, rng):
    x[:, rng.choice(len(GRID), count, replace=False)] += rng.normal(0, rms_uv, (len(x), count))


def muscle(rms_uv, x, rate_hz, rng):
    sections = signal.butter(4, (20, 75), "bandpass", fs=rate_hz, output="sos")
    noise = signal.sosfilt(sections, rng.normal(size=x.shape), axis=0)
    if rng.random() < 0.5:  # one muscle, seen by every electrode
        noise = noise[:, :1]
    shares = dict(zip(rng.choice(["531", "642"]), (1, 0.5, 0.25), strict=True))
    sizes = rms_uv * np.array([shares.get(name[-1], 0) for name in GRID])
    is_on = np.arange(len(x))[:, None] / rate_hz % 8 < 3
    x += is_on * sizes * noise / noise.std()


FAULTS = {
    "one dead": partial(dead, 1),
    "two dead": partial(dead, 2),
    **{f"one noisy, {size} µV": partial(noisy, 1, size) for size in (20, 40, 80)},
    "two noisy, 40 µV": partial(noisy, 2, 40),
    **{f"muscle, {size} µV": partial(muscle, size) for size in (30, 60, 120)},
}


def outcome(model, run):
    warnings = set()
    trace = Trace.of(decode_recording(model, run, lambda d: warnings.update(d.warnings)))
    trials = find_trials(run, CUES)
    warm = (trace.t > WARM_S) & (trace.t < run.duration_s - SILENT_S)
    unknown = np.mean(trace.states[warm] == UNKNOWN)
    tallies = score(trace, trials.kept, trials.spoiled), score_asked(model, run, trials)
    return *tallies, unknown, bool(warnings)


def one_run(draws, run, others):
    model, run = fit(others), with_channels(run, GRID)
    yield "none", outcome(model, run)
    rng = np.random.default_rng(zlib.crc32(run.name.encode()))
    for name, add in list(FAULTS.items()) * draws:
        samples = run.read().copy()
        add(samples[round(rng.uniform(10, 14) * run.rate_hz) :], run.rate_hz, rng)
        yield name, outcome(model, with_samples(run, samples))
    names = [{"C3": "C4", "C4": "C3"}.get(name, name) for name in GRID]
    yield "C3 and C4 exchanged", outcome(model, with_samples(run, run.read(picks=names)))


def main():
    parser = cohort_line(__doc__)
    parser.add_argument("--draws", type=int, default=2)
    options = parser.parse_args()
    rows = []
    for name, found in rotate(partial(one_run, options.draws), options).items():
        tallies, asked, unknown, warned = zip(*found, strict=True)
        scores, answers = sum(tallies, Tally()).scores(), sum(asked, Tally()).answer_scores()
        shares = [s[f"balanced_{key}"] for s in (scores, answers) for key in ("hits", "wrong")]
        shares += [np.mean(unknown), np.mean(warned)]
        rows.append([name, *(percent(s, 1) for s in shares), number(scores["false_per_minute"], 2)])
    header = ["fault", "hits", "wrong", "asked: hits", "wrong", "unknown", "layout warned", "false"]
    print_table("Executed movement", header, rows)


if __name__ == "__main__":
    main()
