"""The exact factor model by maximum likelihood: correlations = ΛΛ' + Ψ, with Ψ diagonal."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array

# Smooth series are so alike that the likelihood often drives a series' own variance to zero.
SMALLEST_OWN = 0.005
_SETTLED, _MOST_ROUNDS = 1e-11, 20_000


@dataclass(frozen=True, eq=False)
class FactorAnalysis:
    factors: Array  # (T, k): their expectations, given the series
    loadings: Array  # (N, k), with Λ'Ψ⁻¹Λ diagonal and falling
    converged: bool


def factor_analysis(standardised: Array, count: int) -> FactorAnalysis:
    """Alternate Lawley's loadings for given own variances with the own variances that they leave.

    There are fewer than `count` factors where the likelihood has no use for more.
    """
    root = np.linalg.qr(standardised / np.sqrt(len(standardised) - 1), mode="r")
    own, change = np.full(standardised.shape[1], 0.5), np.inf
    for _ in range(_MOST_ROUNDS):
        _, values, vectors = np.linalg.svd(root / np.sqrt(own), full_matrices=False)
        strengths = values[:count][values[:count] > 1] ** 2
        loadings = np.sqrt(own)[:, None] * vectors[: len(strengths)].T * np.sqrt(strengths - 1)
        if change < _SETTLED:
            break
        left = np.maximum(1 - (loadings**2).sum(axis=1), SMALLEST_OWN)
        own, change = left, np.abs(left - own).max()
    return FactorAnalysis(standardised / own @ loadings / strengths, loadings, bool(change < _SETTLED))
