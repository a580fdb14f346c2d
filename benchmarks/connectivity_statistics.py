"""The connectivity test's false alarms, and its power, on simulated EEG.

    python benchmarks/connectivity_statistics.py [--people N]

Each simulated person goes through the whole analysis and gives four tests: two bands, two hands.
"""

import argparse

import numpy as np
from scipy.stats import binomtest

from rtbci.analysis.connectivity.measures import measure
from rtbci.analysis.connectivity.results import Link, changed_links
from rtbci.analysis.preprocessing import band_pass
from rtbci.recordings.cues.labels import SIDES
from rtbci.recordings.cues.runs import Run
from rtbci.recordings.cues.trials import find_trials
from rtbci.recordings.recording import Marker, Recording, array_source

RATE_HZ = 100
CHANNELS = ("F3", "C3", "F4", "C4")
PLANTED = ("mu", "left", "C4", "F4", "rises")
LAG_S = 0.1
PERMUTATIONS = 256


def simulated_run(seed: int, trials: int, weaken: bool = False, couple: bool = False) -> Run:
    """Independent mu and beta rhythms over noise, with `trials` movements a hand.

    `weaken` halves every rhythm during each movement. `couple` makes F4's mu follow C4's amplitude,
    0.1 s later and on a phase of its own, during those of the left hand.
    """
    rng = np.random.default_rng(seed)
    cues = [
        Marker(3 + 6.5 * i, 4.0, side) for i, side in enumerate(rng.permutation(SIDES * trials))
    ]
    shape = (round((cues[-1].onset_s + 4.5) * RATE_HZ), len(CHANNELS))
    mu, beta = (band_pass(rng.normal(0, 30, shape), RATE_HZ, hz) for hz in ((8, 13), (15, 30)))
    follower = np.roll(mu[:, CHANNELS.index("C4")], round(LAG_S * RATE_HZ))
    for onset_s, duration_s, side in cues:
        moving = slice(round(onset_s * RATE_HZ), round((onset_s + duration_s) * RATE_HZ))
        if couple and side == "left":
            spectrum = np.fft.rfft(follower[moving]) * np.exp(2j * np.pi * rng.random())
            mu[moving, CHANNELS.index("F4")] = np.fft.irfft(spectrum)
        if weaken:
            mu[moving] /= 2
            beta[moving] /= 2
    samples = mu + beta + rng.normal(0, 8, shape)
    kinds = ("eeg",) * len(CHANNELS)
    recording = Recording(
        "simulated", RATE_HZ, CHANNELS, kinds, len(samples), array_source(samples), tuple(cues)
    )
    return Run(recording, find_trials(recording))


def links_by_test(run: Run, seed: int) -> list[list[Link]]:
    measured = measure([run])
    return [
        list(changed_links(band, hand, measured.end_s, seed, PERMUTATIONS))
        for band in measured.bands.values()
        for hand in SIDES
    ]


def share(name: str, outcomes: list[bool]) -> None:
    hits, n = sum(outcomes), len(outcomes)
    low, high = binomtest(hits, n).proportion_ci()
    print(f"{name:58}{hits:4} of {n:<4}{hits / n:7.1%} ({low:.1%} to {high:.1%})", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=75, help="for each null; a fifth for power")
    people = parser.parse_args().people

    for name, weaken in (("steady", False), ("weakening with movement", True)):
        runs = ((simulated_run(seed, 12, weaken), seed) for seed in range(people))
        tests = [links for run in runs for links in links_by_test(*run)]
        share(f"Any link, independent rhythms, {name}", [bool(links) for links in tests])

    seeds = range(people, people + max(1, people // 5))
    planted = [links_by_test(simulated_run(seed, 20, couple=True), seed) for seed in seeds]
    right = [[link for link in tests[0] if link[:5] == PLANTED] for tests in planted]
    share("The planted link, with the right source", [bool(links) for links in right])
    share("  and an arrowhead", [any(link.directed for link in links) for links in right])
    near = [any(abs(link.lag_s - LAG_S) < 0.03 for link in links) for links in right]
    share("  and its lag to within 20 ms", near)
    others = [any(link[:5] != PLANTED for link in links) for tests in planted for links in tests]
    share("Any other link beside it", others)


if __name__ == "__main__":
    main()
