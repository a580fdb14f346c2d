import numpy as np
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.tangentspace import tangent_space, unupper

from rtbci.decoding.evidence.tangent import Tangent, TangentSpace
from rtbci.decoding.signal.alignment import Frame


def test_the_features_are_directions_in_pyriemanns_tangent_space():
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(400, 1, 4)) @ (np.eye(4) + 0.3 * rng.normal(size=(4, 4)))
    reference, vectors = np.cov(signals[:, 0].T), rng.normal(size=(2, 10))
    stage = Tangent(TangentSpace(invsqrtm(reference), unupper(vectors)), window=100, step=10)
    stage.aim(Frame(np.eye(4)[None], np.eye(4)[None]))
    window = signals[-100:, 0]
    expected = vectors @ tangent_space(window.T @ window / 100, reference)
    np.testing.assert_allclose(stage.push(signals)[-1], expected, atol=0.01)
