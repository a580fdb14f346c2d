"""The measures' definitions, written to be read rather than to be fast."""

from itertools import groupby

import numpy as np
from scipy.spatial.distance import cdist


def plot_of(x, eps):
    x = np.reshape(x, (len(x), -1))
    return cdist(x, x) <= eps


def runs(line):
    """(is recurrent, length) of each run."""
    return [(value, len(list(run))) for value, run in groupby(line.tolist())]


def entropy(lengths):
    p = np.unique(lengths, return_counts=True)[1] / max(1, len(lengths))
    return -np.sum(p * np.log(p))


def measures(plot):
    diagonal = [n for k in range(1, len(plot)) for black, n in runs(plot.diagonal(k)) if black]
    white = [n for column in plot for black, n in runs(column)[1:-1] if not black]
    det = sum(n for n in diagonal if n >= 2) / max(1, sum(diagonal))
    return plot.mean(), det, entropy(white)


def sliding(x, eps, window, step):
    """(windows, 3)."""
    starts = range(0, len(x) - window + 1, step)
    return np.reshape([measures(plot_of(x[s : s + window], eps)) for s in starts], (-1, 3))


def rte_centres(plot):
    times = []
    for column in plot & ~np.eye(len(plot), dtype=bool):
        line = runs(column)
        for (black, before), (_, gap), (_, after) in zip(line, line[1:], line[2:], strict=False):
            if black:
                times.append(before // 2 + gap + after // 2)
    return entropy(times)
