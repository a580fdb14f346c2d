"""A simulated person's EEG, made chunk by chunk. It tests the plumbing, never a decoder's merit.

Every source is white noise through a filter with carried state, and all the noise comes from one
generator in row order, so the signal is the same however it is cut into chunks.
"""

import numpy as np
from scipy import signal

from rtbci.arrays import Bools, Floats
from rtbci.recordings.recording import Kind

RATE_HZ = 250.0
MAINS_HZ = 50.0

# On a flattened head: x to the right, y to the nose, one unit from Cz to C4.
_ELECTRODES = {
    "F3": (-0.8, 1.0), "Fz": (0.0, 1.0), "F4": (0.8, 1.0),
    "FC3": (-0.95, 0.5), "FCz": (0.0, 0.5), "FC4": (0.95, 0.5),
    "C5": (-1.5, 0.0), "C3": (-1.0, 0.0), "Cz": (0.0, 0.0), "C4": (1.0, 0.0), "C6": (1.5, 0.0),
    "CP3": (-0.95, -0.5), "CPz": (0.0, -0.5), "CP4": (0.95, -0.5),
    "Pz": (0.0, -1.0), "Oz": (0.0, -2.0),
}  # fmt: skip
_BODY: dict[str, Kind] = {"EOG": "eog", "ECG": "ecg", "EMG left": "emg", "EMG right": "emg"}
CHANNELS = (*_ELECTRODES, *_BODY)
KINDS: tuple[Kind, ...] = tuple(_BODY.get(name, "eeg") for name in CHANNELS)

_POSITIONS = np.array(list(_ELECTRODES.values()))
_N_EEG = len(_ELECTRODES)
_EYES = np.array([[0.0, 2.2]])
_VISUAL_CORTEX = np.array([[0.0, -1.9]])
# Three patches in each hand area, the left hemisphere's first.
_HAND_AREAS = np.array([(x, y) for x in (-1.0, 1.0) for y in (0.35, 0.0, -0.35)])
# A rhythm's drop in each patch (columns) when the left or the right hand moves (rows).
_SAME_SIDE = {"mu": 0.25, "beta": 0.7}
_DROP = {name: np.repeat([[s, 1.0], [1.0, s]], 3, axis=1) for name, s in _SAME_SIDE.items()}
_RHYTHMS_UV = {"mu": 6.0, "beta": 7.0}
_SLIP = 0.15
_REACTION_S = 0.25
# After a movement the opposite hemisphere's rhythms overshoot, which looks like the other hand.
_REBOUND, _REBOUND_S = {"mu": 0.5, "beta": 1.2}, 3.0
_OPPOSITE = np.repeat([[0.0, 1.0], [1.0, 0.0]], 3, axis=1)
_BLINK_SHAPE = np.hanning(round(0.3 * RATE_HZ))
_BLINK_Z = 3.1  # white noise passes this about every four seconds


class _Filter:
    """A causal filter that turns unit white noise into noise of unit variance."""

    def __init__(self, b: Floats, a: Floats, n_sources: int) -> None:
        impulse = signal.lfilter(b, a, signal.unit_impulse(round(60 * RATE_HZ)))
        self._b, self._a = b / np.linalg.norm(impulse), a
        self._state = np.zeros((max(len(a), len(b)) - 1, n_sources))
        self.n_sources = n_sources

    def __call__(self, x: Floats) -> Floats:
        y: Floats
        y, self._state = signal.lfilter(self._b, self._a, x, axis=0, zi=self._state)
        return y


def _band(low_hz: float, high_hz: float, n_sources: int) -> _Filter:
    b, a = signal.butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ)
    return _Filter(b, a, n_sources)


def _pink(n_sources: int) -> _Filter:
    """Poles and zeros alternate, half a decade apart, so that power falls as 1/f."""
    corners = np.exp(-2 * np.pi * 0.3 * 10 ** (np.arange(6) / 2) / RATE_HZ)
    b, a = signal.zpk2tf(corners[1::2], corners[::2], 1.0)
    return _Filter(b, a, n_sources)


class _Cap:
    """The electrodes on one visit. After the first, the cap has slipped by about a centimetre and
    turned by a few degrees, and each electrode's contact is a little better or worse.
    """

    def __init__(self, seed: int, visit: int) -> None:
        fitting, misfit = np.random.default_rng([seed, visit, 3]), float(visit > 1)
        turn, heading = misfit * fitting.uniform(-0.1, 0.1), fitting.uniform(0, 2 * np.pi)
        rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        slip = misfit * _SLIP * np.array([np.cos(heading), np.sin(heading)])
        self._places = _POSITIONS @ rotation + slip
        self._contact = np.exp(misfit * fitting.normal(0, 0.1, _N_EEG))

    def conduction(self, sources: Floats, width: float) -> Floats:
        """How strongly each source (rows) shows at each electrode (columns)."""
        squared = ((sources[:, None] - self._places) ** 2).sum(axis=2)
        gains: Floats = self._contact * (1 + squared / width**2) ** -1.5
        return gains


class SimulatedPerson:
    """One `seed` is one person, with their own rhythms; `run` changes only the noise, and
    `visit` the noise and how the cap sits.

    `effect` is the share of the mu and beta amplitude that goes, opposite to the moving hand.
    They rebound there for some seconds afterwards.
    """

    def __init__(self, seed: int, run: int, effect: float, visit: int = 1) -> None:
        cap = _Cap(seed, visit)
        traits = np.random.default_rng(seed)
        mu_hz, beta_hz = traits.uniform(9.5, 11.5), traits.uniform(19.0, 23.0)
        patches = _HAND_AREAS + traits.normal(0, 0.05, _HAND_AREAS.shape)
        self._motor = cap.conduction(patches, 0.5) * traits.uniform(0.9, 1.1, (len(patches), 1))
        self._background = cap.conduction(_POSITIONS, 0.8)
        self._visual = cap.conduction(_VISUAL_CORTEX, 1.0)
        self._eyes = cap.conduction(_EYES, 1.5)
        self._heart_hz = traits.uniform(1.0, 1.3)
        self._mains_uv = traits.uniform(1.0, 4.0, len(CHANNELS))
        self._effect = effect
        self._noise = np.random.default_rng([seed, run, 1, visit - 1])
        self._sources = {
            "background": _pink(_N_EEG),
            "mu": _band(mu_hz - 1.25, mu_hz + 1.25, len(patches)),
            "beta": _band(beta_hz - 3.0, beta_hz + 3.0, len(patches)),
            "alpha": _band(8.5, 11.0, 1),
            "muscle": _band(20.0, 110.0, 2),
            "attention": _band(0.05, 0.3, 1),
        }
        self._hands = np.zeros(2)
        self._moved = np.zeros((1, 2))
        self._eyelids = np.zeros(len(_BLINK_SHAPE) - 1)
        self._n_samples = 0

    def generate(self, n_samples: int, cue: str) -> Floats:
        """The next (n_samples, channels) in microvolts, under a cue: left, right or else rest."""
        if n_samples == 0:
            return np.empty((0, len(CHANNELS)))
        times_s = (self._n_samples + np.arange(n_samples))[:, None] / RATE_HZ
        self._n_samples += n_samples
        edges = np.cumsum([source.n_sources for source in self._sources.values()] + [1])
        white = self._noise.standard_normal((n_samples, edges[-1] + len(CHANNELS)))
        *drives, blink_drive, electrode_noise = np.split(white, edges, axis=1)
        source = {
            name: colour(drive)
            for (name, colour), drive in zip(self._sources.items(), drives, strict=True)
        }
        hands = self._move(n_samples, cue)
        blinks = self._blink(blink_drive[:, 0] > _BLINK_Z)
        beats = np.exp(-((((times_s * self._heart_hz) % 1 - 0.5) / 0.015) ** 2))

        effort = self._effect * hands * (1 + 0.3 * np.tanh(source["attention"]))
        rebound = self._effect * self._rebound(hands) @ _OPPOSITE
        rhythms = sum(
            size_uv
            * source[name]
            * np.maximum(1 - effort @ _DROP[name] + _REBOUND[name] * rebound, 0)
            for name, size_uv in _RHYTHMS_UV.items()
        )
        eeg = (
            10.0 * source["background"] @ self._background
            + rhythms @ self._motor
            + 12.0 * source["alpha"] @ self._visual
            + 150.0 * blinks @ self._eyes
            + 6.0 * beats
        )
        eog = 200.0 * blinks + 5.0 * source["background"][:, :1]
        emg = (2.0 + 80.0 * hands**2) * source["muscle"]
        mains = self._mains_uv * np.sin(2 * np.pi * MAINS_HZ * times_s)
        samples: Floats = np.hstack([eeg, eog, 700.0 * beats, emg]) + mains + electrode_noise
        return samples

    def _move(self, n_samples: int, cue: str) -> Floats:
        """How hard the left and the right hand squeeze, from 0 to 1, easing after the cue."""
        target = np.array([cue == "left", cue == "right"], dtype=float)
        decay = np.exp(-np.arange(1, n_samples + 1)[:, None] / (_REACTION_S * RATE_HZ))
        hands: Floats = target + (self._hands - target) * decay
        self._hands = hands[-1]
        return hands

    def _rebound(self, hands: Floats) -> Floats:
        """How much each hand has lately moved, from 0 to 1, for as long as neither moves now."""
        keep = np.exp(-1 / (_REBOUND_S * RATE_HZ))
        moved, self._moved = signal.lfilter([1 - keep], [1, -keep], hands, axis=0, zi=self._moved)
        return np.asarray(2 * moved * (1 - hands.sum(axis=1, keepdims=True)))

    def _blink(self, starts: Bools) -> Floats:
        closure: Floats
        closure, self._eyelids = signal.lfilter(_BLINK_SHAPE, 1.0, starts, zi=self._eyelids)
        np.minimum(closure, 1.0, out=closure)  # where blinks overlap
        return closure[:, None]
