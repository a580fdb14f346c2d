"""The engine's speed on real mu-band EEG, beside pyunicorn, a recomputation and the floor.

    python benchmarks/engine.py [DATA_FOLDER] [--quick]

Every figure is CPU time for one step, the best of several rounds that take the contenders in turn.
"""

import time
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np
from arguments import command_line
from pyunicorn.timeseries import RecurrencePlot
from scipy import signal

from rtbci.arrays import Floats
from rtbci.jit import allocating_kernel
from rtbci.rqa.bank import Bank
from rtbci.rqa.sliding import sliding_rqa
from rtbci.rqa.thresholds import percentile_eps
from rtbci.rqa.tiles import whole_tiles
from rtbci.rqa.white_lines import entropy

RATE_HZ, WINDOW, STEP = 250, 750, 20
BINS = whole_tiles(WINDOW)
BANK_SIZE, BANK_WINDOW, BANK_STEP = 26, 250, 10  # as in the decoder, at half the rate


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


def live_bank_us(x: Floats, eps: float, steps: int, evicted_mb: int) -> float:
    """The median push of a step into a bank, after other work has filled the caches."""
    stack = np.stack([np.roll(x[::2], 500 * n, axis=0) for n in range(BANK_SIZE)], axis=1)
    bank = Bank(np.full(BANK_SIZE, eps), 3, BANK_WINDOW, BANK_STEP)
    bank.push(stack[:BANK_WINDOW])
    other_work = np.zeros(evicted_mb << 20, np.uint8)
    spent_s = []
    for start in range(BANK_WINDOW, BANK_WINDOW + steps * BANK_STEP, BANK_STEP):
        other_work += 1
        began = time.perf_counter()
        bank.push(stack[start : start + BANK_STEP])
        spent_s.append(time.perf_counter() - began)
    return float(np.median(spent_s)) * 1e6


def main() -> None:
    args = command_line(__doc__).parse_args()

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
    print(f"\nOne push into a bank of {BANK_SIZE}, window {BANK_WINDOW}, step {BANK_STEP}, µs")
    for name, radius in (("3rd percentile", eps), ("30th percentile", wide)):
        warm, cold = (live_bank_us(x, radius, 50 if args.quick else 300, mb) for mb in (0, 64))
        print(f"{name:32}{warm:7.0f} warm{cold:7.0f} cold")


if __name__ == "__main__":
    main()
