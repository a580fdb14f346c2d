"""Taking recordings through the Decoder's first stages, and fitting what needs no labels."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtbci.arrays import Bools, Floats, Ints
from rtbci.calibration.readiness import usable_electrodes
from rtbci.channels import locate, require
from rtbci.decoding.model.designs import Design
from rtbci.decoding.signal.alignment import Alignment, Span
from rtbci.decoding.signal.front import Front
from rtbci.decoding.signal.frontend import Filters, Frontend
from rtbci.decoding.signal.gate import OPEN
from rtbci.decoding.signal.montage import AREAS, GRID, NEIGHBOURS, uncovered
from rtbci.decoding.signal.reference import Expectation
from rtbci.dsp import covariances
from rtbci.dsp.faults import FAULT_NAMES, GOOD, TOO_LARGE, TOO_SMALL, Faults
from rtbci.errors import RtbciError
from rtbci.recordings.recording import Recording

log = logging.getLogger(__name__)

LEVEL_BLOCKS = 8.0
_MOST_FAULTY = 0.5  # a channel with a fault in more of the blocks is left out
_LEVEL_OUTLIER = 100  # times the median channel's power, either way: a dead or loose electrode
_FEWEST_UNAIDED = 3  # electrodes on the grid: with no more, the neighbours are a local reference


class PreparedRun(NamedTuple):
    """One recording as the feature stage sees it, and the same end to end: `signals` is (steps,
    step, bands, channels), and `span_of` (steps,) says which span each step is in.
    """

    spans: list[Span]
    t: Floats
    signals: Floats
    gate: Ints
    span_of: Ints
    window_s: float

    @property
    def usable(self) -> Bools:
        return np.asarray(self.gate == OPEN)


@dataclass(frozen=True)
class Prepared:
    """`left_out` maps the channels that could not be used to their fault."""

    front: Front
    runs: list[PreparedRun]
    left_out: dict[str, str]


class _Blocks(NamedTuple):
    """A recording's blocks: (blocks, bands, channels, channels), and each channel's fault."""

    covariances: Floats
    faults: Faults


def prepare(cued: Sequence[Recording], uncued: Sequence[Recording], design: Design) -> Prepared:
    """The ordinary EEG is that of the `cued` recordings."""
    eeg, artefacts = _common_channels([*cued, *uncued], design)
    filters = design.filters()
    blocks = [_blocks(recording, eeg + artefacts, filters) for recording in cued]

    if left_out := _unusable(blocks, eeg + artefacts, len(eeg)):
        keep = [index for index, name in enumerate(eeg + artefacts) if name not in left_out]
        blocks = [_Blocks(c.take(keep, 2).take(keep, 3), f.take(keep, 1)) for c, f in blocks]
        eeg, artefacts = (
            tuple(n for n in names if n not in left_out) for names in (eeg, artefacts)
        )
    clean = [run.covariances[np.all(run.faults == GOOD, axis=1)] for run in blocks]
    if max(map(len, clean)) < 2:
        raise RtbciError("No stretch has good signal on every channel. Check the electrodes.")
    regression = _fit_regression(np.concatenate(clean).mean(axis=0), len(eeg))
    expectation = _fit_expectation([run for run in clean if len(run) > 1], regression)
    front = Front(eeg, artefacts, filters, regression, expectation, whiten=design.sources)
    return Prepared(front, [run_through(r, front, design) for r in (*cued, *uncued)], left_out)


def run_through(recording: Recording, front: Front, design: Design) -> PreparedRun:
    """A recording, as a Decoder with this `front` would see it."""
    columns = range(len(front.channels))
    frontend = Frontend(front.filters, columns, recording.rate_hz, design.window_s)
    alignment = Alignment(front, frontend, design.window)
    spans = [
        Span(t.copy(), signals.copy(), gate.copy(), faults.copy(), frame, past)
        for steps in _filter(recording, front.channels, frontend, front.filters)
        for t, signals, gate, faults, frame, past in alignment.push(*steps)
    ]
    t, signals, gate = (np.concatenate([span[i] for span in spans]) for i in range(3))
    # The spans share the run's memory.
    pieces = np.split(signals, np.cumsum([len(span.signals) for span in spans])[:-1])
    spans = [span._replace(signals=piece) for span, piece in zip(spans, pieces, strict=True)]
    by_step = signals.reshape(len(t), design.step, *signals.shape[1:])
    span_of = np.repeat(np.arange(len(spans)), [len(span.t) for span in spans])
    return PreparedRun(spans, t, by_step, gate, span_of, design.window_s)


def _common_channels(
    recordings: Sequence[Recording], design: Design
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    common = set.intersection(*map(usable_electrodes, recordings))
    first = recordings[0]
    kinds = {name: first.kinds[column] for name, column in locate(first.channels).items()}
    electrodes = {name for name in common if kinds[name] == "eeg"}
    wanted = GRID if design.sources else [name for area in AREAS for name in area]
    eeg = [name for name in GRID if name in electrodes and name in wanted]
    if missing := uncovered(eeg):
        raise RtbciError(
            f"Too few electrodes in or around {' and '.join(missing)} are in every recording, and "
            "of use to this decoder. Exclude less, or calibrate on recordings from one cap."
        )
    if design.sources and len(eeg) <= _FEWEST_UNAIDED:
        eeg += [name for name in NEIGHBOURS if name in electrodes]
    artefacts = {name for name in common if kinds[name] in ("eog", "ecg")}
    return tuple(eeg), tuple(sorted(artefacts - set(eeg)))


def _filter(
    recording: Recording, names: Sequence[str], frontend: Frontend, filters: Filters
) -> Iterator[tuple[int, int]]:
    n_steps = 0
    for gap_s, samples in recording.blocks(require(recording.channels, names, recording.name)):
        if gap_s is not None:
            frontend.gap(gap_s)
        for start, stop in frontend.push(samples):
            n_steps += stop - start
            yield start, stop
    if n_steps < 2 * filters.block_steps:
        raise RtbciError(f"{recording.name} holds no signal to speak of. Leave it out.")


def _blocks(recording: Recording, names: Sequence[str], filters: Filters) -> _Blocks:
    frontend, size = Frontend(filters, range(len(names)), recording.rate_hz), filters.block_steps
    signals, found, faults = frontend.steps.signals, [], []
    for _, stop in _filter(recording, names, frontend, filters):
        if stop % size == 0:
            rows = slice((stop - size) * filters.step, stop * filters.step)
            found.append(covariances.of_samples(signals[rows]))
            faults.append(frontend.steps.faults[stop - size : stop].max(axis=0))
    return _Blocks(np.array(found), np.array(faults))


def _unusable(blocks: Sequence[_Blocks], names: Sequence[str], n_eeg: int) -> dict[str, str]:
    found, faults = map(np.concatenate, zip(*blocks, strict=True))
    faulty = np.mean(faults != GOOD, axis=0)
    power = np.median(found[:, :-1].diagonal(axis1=2, axis2=3).sum(axis=1), axis=0)
    loudness = power / np.median(power[:n_eeg])
    # Time that every channel loses together is no reason to leave one out.
    most_faulty = _MOST_FAULTY + min(np.median(faulty), 0.9 - _MOST_FAULTY)
    unusable = {}
    for column, name in enumerate(names):
        if faulty[column] > most_faulty:
            unusable[name] = FAULT_NAMES[1 + int(np.bincount(faults[:, column])[1:].argmax())]
        elif column < n_eeg and not 1 / _LEVEL_OUTLIER < loudness[column] < _LEVEL_OUTLIER:
            unusable[name] = FAULT_NAMES[TOO_LARGE if loudness[column] > 1 else TOO_SMALL]
    for name in uncovered([name for name in names if name not in unusable]):
        raise RtbciError(
            f"{name} is {unusable.get(name, 'missing')} for most of the time, and no electrodes "
            "can stand in for it. Check its contact and record again, or give the file's true "
            "--unit (V, mV, uV or nV)."
        )
    for name, fault in unusable.items():
        log.warning("Leaving out %s, which is %s for most of the time.", name, fault)
    return unusable


def _fit_regression(covariance: Floats, n_eeg: int) -> Floats:
    """On the EOG and ECG by least squares, which is what Gram-Schmidt comes to."""
    products = covariance[:, n_eeg:]
    return np.asarray(np.linalg.pinv(products[:, :, n_eeg:], rtol=1e-9) @ products[:, :, :n_eeg])


def _fit_expectation(runs: Sequence[Floats], regression: Floats) -> Expectation:
    n_bands, _, n = regression.shape
    cleaning = np.concatenate([np.tile(np.eye(n), (n_bands, 1, 1)), -regression], axis=1)
    logs = [covariances.logarithm(covariances.with_ridge(cleaning.mT @ r @ cleaning)) for r in runs]
    changes = np.concatenate([run - run.mean(axis=0) for run in logs])
    shapes = changes - covariances.mean_diagonal(changes) * np.eye(n)
    scatter = np.mean(np.sum(shapes**2, axis=(2, 3)), axis=0)
    return Expectation(np.concatenate(logs).mean(axis=0), scatter + 1e-9, LEVEL_BLOCKS, 1)
