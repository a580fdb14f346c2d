"""The engine's speed on real mu-band EEG, beside pyunicorn, a recomputation and the floor.

    python benchmarks/engine.py [DATA_FOLDER] [--against FOLDER] [--quick]

Every figure is CPU time for one step, the best of several rounds that take the contenders in turn.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from timeit import timeit

import mne
import numpy as np
from arguments import command_line
from pyunicorn.timeseries import RecurrencePlot
from releases import add_against, checkouts, environment
from scipy import signal

from rtbci.arrays import Floats
from rtbci.decoding.model.sources import EPS
from rtbci.jit import allocating_kernel, kernel
from rtbci.rqa.bank import Bank
from rtbci.rqa.sliding import sliding_rqa
from rtbci.rqa.thresholds import percentile_eps
from rtbci.rqa.white_lines import entropy
from rtbci.tiles import whole_tiles

RATE_HZ, WINDOW, STEP = 250, 750, 20
BINS = whole_tiles(WINDOW)
BANK_SIZE, BANK_WINDOW, BANK_STEP = 21, 60, 10  # as in the decoder, at half the rate

# Either job, in a child that may be another release: the best of 20, in seconds.
TIMER = """
import sys, time, timeit, numpy as np
from rtbci.rqa.bank import Bank
x, eps, window, step = np.load(sys.argv[1]), *map(float, sys.argv[2:])
run = lambda: Bank(np.full(x.shape[1], eps), x.shape[2], int(window), int(step)).push(x)
print(min(timeit.repeat(run, timer=time.process_time, number=1, repeat=20)))
"""


def mu_trajectory(folder: Path) -> Floats:
    raw = mne.io.read_raw_edf(folder / "eegmmidb/S042/S042R03.edf", verbose="error")
    samples = raw.get_data(["Fc4.", "C4..", "Cp4."], units="uV").T
    samples = signal.resample_poly(samples, RATE_HZ, round(raw.info["sfreq"]))
    mu = signal.butter(5, (8, 13), "bandpass", fs=RATE_HZ, output="sos")
    return np.ascontiguousarray(signal.sosfilt(mu, samples, axis=0))


def with_pyunicorn(x: Floats, eps: float) -> None:
    for start in range(0, len(x) - WINDOW + 1, STEP):
        states = x[start : start + WINDOW]
        plot = RecurrencePlot(states, threshold=eps, metric="euclidean", silence_level=2)
        plot.recurrence_rate(), plot.determinism(), plot.white_vert_entropy()


@allocating_kernel
def recompute(x: Floats, eps: float) -> Floats:
    """Each window from nothing, as one would first write it in numba."""
    out = np.empty(((len(x) - WINDOW) // STEP + 1, 3))
    plot = np.zeros((WINDOW + 2, WINDOW + 2), np.bool_)  # with a white border
    for index in range(len(out)):
        states = x[index * STEP : index * STEP + WINDOW]
        for i in range(WINDOW):
            for j in range(i + 1):
                squared = 0.0
                for k in range(states.shape[1]):
                    squared += (states[i, k] - states[j, k]) ** 2
                plot[i + 1, j + 1] = plot[j + 1, i + 1] = squared <= eps * eps
        white = np.zeros(BINS, np.uint32)
        points = on_lines = 0
        for i in range(1, WINDOW + 1):
            last = 0
            for j in range(1, WINDOW + 1):
                if plot[i, j]:
                    points += 1
                    on_lines += plot[i - 1, j - 1] or plot[i + 1, j + 1]
                    white[j - last - 1] += last > 0
                    last = j
        out[index] = points / WINDOW**2, (on_lines - WINDOW) / (points - WINDOW), entropy(white)
    return out


@allocating_kernel
def floor(x: Floats, eps: float) -> int:
    """Only the new distances, in float64, in a loop that the compiler vectorises."""
    a, b, c = x[:, 0].copy(), x[:, 1].copy(), x[:, 2].copy()
    near = 0
    for t in range(len(x)):
        for j in range(np.uint64(max(0, t - WINDOW + 1)), np.uint64(t)):
            near += (a[j] - a[t]) ** 2 + (b[j] - b[t]) ** 2 + (c[j] - c[t]) ** 2 <= eps * eps
    return near


@kernel
def bank_floor(sources: Floats, eps: float) -> int:
    """The same for the decoder's (sources, samples)."""
    near = 0
    for a in sources:
        for t in range(len(a)):
            for j in range(np.uint64(max(0, t - BANK_WINDOW + 1)), np.uint64(t)):
                near += (a[j] - a[t]) ** 2 <= eps * eps
    return near


def compare_bank(sources: Floats, rounds: int) -> None:
    stack = np.ascontiguousarray(sources.T[..., None])
    contenders = (
        lambda: Bank(np.full(BANK_SIZE, EPS), 1, BANK_WINDOW, BANK_STEP).push(stack),
        lambda: bank_floor(sources, EPS),
    )
    spent = [
        [timeit(run, timer=time.process_time, number=1) for run in contenders]
        for _ in range(rounds)
    ]
    engine_us, floor_us = np.min(spent, axis=0) * 1e6 * BANK_STEP / len(stack)
    print(f"\nThe decoder's {BANK_SIZE} sources, window {BANK_WINDOW}, step {BANK_STEP}, µs a step")
    print(f"engine {engine_us:.1f}, floor {floor_us:.1f}: {engine_us / floor_us:.2f} × the floor")


def against(release: Path, x: Floats, *settings: float) -> float:
    """The engine's time on (samples, trajectories, dimensions), over that release's."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "x.npy"), np.ascontiguousarray(x))
        command = [sys.executable, "-c", TIMER, path, *map(str, settings)]
        turns = checkouts(release) * 5
        spent = [float(subprocess.check_output(command, env=environment(c))) for c in turns]
    return min(spent[::2]) / min(spent[1::2])


def main() -> None:
    args = add_against(command_line(__doc__)).parse_args()

    x = mu_trajectory(args.data)
    eps, wide = percentile_eps(x, 3), percentile_eps(x, 30)
    few = x[len(x) // 2 :][: WINDOW + (4 if args.quick else 24) * STEP]
    noise = np.random.default_rng(0).normal(size=x.shape)
    half = percentile_eps(noise, 50)
    expected = np.transpose(sliding_rqa(few, eps, WINDOW, STEP))
    np.testing.assert_allclose(recompute(few, eps), expected)

    def engine(states: Floats, radius: float) -> object:
        return sliding_rqa(states, radius, WINDOW, STEP)

    contenders: dict[str, tuple[Callable[[Floats, float], object], Floats, float]] = {
        "engine": (engine, x, eps),
        "pyunicorn": (with_pyunicorn, few, eps),
        "numba, each window anew": (recompute, few, eps),
        "floor: new distances only": (floor, x, eps),
        "engine, 30th percentile": (engine, x, wide),
        "engine, everything recurs": (engine, x, 1e9),
        "engine, all pairs tie at eps": (engine, np.zeros_like(x), 0.0),
        "engine, white noise at 50%": (engine, noise, half),
    }
    best_us = dict.fromkeys(contenders, np.inf)
    for _ in range(5 if args.quick else 20):
        for name, (run, states, radius) in contenders.items():
            began = time.process_time()
            run(states, radius)
            steps = (len(states) - WINDOW) // STEP + 1
            best_us[name] = min(best_us[name], (time.process_time() - began) / steps * 1e6)

    print(f"3-D mu band at {RATE_HZ} Hz, window {WINDOW}, step {STEP}, eps at the 3rd percentile")
    print(f"{'':32}{'µs a step':>12}{'× engine':>12}")
    for name, spent_us in best_us.items():
        print(f"{name:32}{spent_us:12.2f}{spent_us / best_us['engine']:12.2f}")
    over_floor = best_us["engine"] / best_us["floor: new distances only"]
    print(f"The engine takes {over_floor:.2f} × the floor.")

    sources = np.stack([np.roll(x[::2, n % 3], 500 * n) for n in range(BANK_SIZE)]) / x.std()
    compare_bank(sources, 5 if args.quick else 20)
    if args.against:
        long = against(args.against, x[:, None], eps, WINDOW, STEP)
        short = against(args.against, sources.T[..., None], EPS, BANK_WINDOW, BANK_STEP)
        print(
            f"Of the earlier release's time: {long:.2f} at {WINDOW}, {short:.2f} at {BANK_WINDOW}"
        )


if __name__ == "__main__":
    main()
