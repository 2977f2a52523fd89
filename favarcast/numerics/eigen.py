"""The leading eigenvalues and eigenvectors of a cross-product matrix, afresh or from those of a near one."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from favarcast.numerics import Array

# Below this size LAPACK is as quick as any shortcut.
_SMALLEST_TO_FOLLOW = 64
_ROUNDS = 2
# The filter's degree, and the most that ‖Gv − λv‖ may be as a share of λ.
_EXACT, _ROUGH = (10, 1e-8), (6, 1e-4)


class Eigenpairs(NamedTuple):
    """The largest first."""

    values: Array
    vectors: Array


def leading_eigenpairs(gram: Array, count: int) -> Eigenpairs:
    size = len(gram)
    count = min(count, size)
    # Inverse iteration finds exact vectors from rough eigenvalues, so bisection may stop early.
    _, vectors, _, _, failed = lapack.dsyevx(
        gram.T, range="I", il=size - count + 1, iu=size, abstol=1e-6 * np.trace(gram) / size, lower=True
    )
    if failed:
        vectors = np.linalg.eigh(gram).eigenvectors[:, -count:]
    vectors = vectors[:, count - 1 :: -1].copy()
    return Eigenpairs(np.vecdot(vectors.T, vectors.T @ gram), vectors)


class EigenFollower:
    """Called with one matrix after another, each near the last, it gives the `count` leading pairs of each.

    It keeps twice as many vectors, and improves them by Chebyshev-filtered subspace iteration (Zhou and
    Saad). Where that does not soon reach the tolerance, it turns to LAPACK. `rough` pairs serve an
    iteration that settles: as the matrices stop changing, the pairs become exact.
    """

    def __init__(self, count: int, *, rough: bool = False) -> None:
        self._count = count
        self._degree, self._residual = _ROUGH if rough else _EXACT
        self._block: Eigenpairs | None = None
        self._failures = 0

    def __call__(self, gram: Array) -> Eigenpairs:
        if len(gram) < max(_SMALLEST_TO_FOLLOW, 4 * self._count) or self._failures > _ROUNDS:
            return leading_eigenpairs(gram, self._count)
        self._block = self._followed(gram) or leading_eigenpairs(gram, 2 * self._count)
        return Eigenpairs(self._block.values[: self._count], self._block.vectors[:, : self._count])

    def _followed(self, gram: Array) -> Eigenpairs | None:
        if (block := self._block) is None:
            return None
        for _ in range(_ROUNDS):
            # The filter needs an interval to damp, and the panel's rank may end within the block.
            if block.values[-1] < 1e-6 * block.values[0]:
                break
            block, residuals = _rayleigh_ritz(gram, _filtered(gram, block, self._degree))
            if (residuals <= self._residual * block.values)[: self._count].all():
                self._failures = 0
                return block
        self._failures += 1
        return None


def _filtered(gram: Array, block: Eigenpairs, degree: int) -> Array:
    """The vectors times the Chebyshev polynomial in G that stays within ±1 up to their smallest value."""
    shifted = gram.T * (2 / block.values[-1])
    shifted.flat[:: len(gram) + 1] -= 1
    before = np.array(block.vectors, order="F")
    latest: Array = blas.dgemm(1, shifted, before)
    for _ in range(degree - 1):
        before, latest = latest, blas.dgemm(2, shifted, latest, -1, before, overwrite_c=True)
    return latest


def _rayleigh_ritz(gram: Array, vectors: Array) -> tuple[Eigenpairs, Array]:
    """The best pairs within the span of `vectors`, and the norms of their residuals."""
    basis = lapack.dorgqr(*lapack.dgeqrf(vectors)[:2])[0]
    image = gram @ basis
    values, rotation, _ = lapack.dsyev(-basis.T @ image)
    pairs = Eigenpairs(-values, basis @ rotation)
    residuals = image @ rotation - pairs.vectors * pairs.values
    return pairs, np.sqrt(np.vecdot(residuals.T, residuals.T))
