import numpy as np
import pytest
from numpy.testing import assert_allclose

from favarcast.numerics import eigen

SPECTRA = {
    "falling": 20 / np.arange(1, 81),
    "flat after two": np.r_[50, 20, np.linspace(1, 0.8, 78)],
    "of low rank": np.r_[5, 4, 3, 2, 1, np.zeros(75)],
    "steep": 0.3 ** np.arange(80),
}


def drifting(spectrum, step):
    """Matrices with this spectrum, whose eigenvectors move by about `step` from one to the next."""
    random = np.random.default_rng(0)
    vectors = np.linalg.qr(random.normal(size=(80, 80))).Q
    for _ in range(8):
        vectors = np.linalg.qr(vectors + step * random.normal(size=(80, 80)) / 9).Q
        yield (vectors * spectrum) @ vectors.T, vectors[:, :4]


@pytest.mark.parametrize("step", [1e-3, 0.05, 10])
@pytest.mark.parametrize("spectrum", SPECTRA.values(), ids=SPECTRA)
def test_followed_pairs_are_the_true_ones_however_far_they_move(spectrum, step):
    follow = eigen.EigenFollower(4)
    for gram, vectors in drifting(spectrum, step):
        found = follow(gram)
        assert_allclose(found.values, spectrum[:4], rtol=1e-9)
        assert_allclose(found.vectors @ found.vectors.T, vectors @ vectors.T, atol=1e-7)


def test_small_moves_are_followed_without_solving_afresh(monkeypatch):
    follow, matrices = eigen.EigenFollower(4), drifting(SPECTRA["falling"], 1e-3)
    follow(next(matrices)[0])
    monkeypatch.delattr(eigen, "leading_eigenpairs")
    for gram, _ in matrices:
        assert_allclose(follow(gram).values, SPECTRA["falling"][:4])
