"""Four answers to how many factors some standardised series have."""

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.components import Components, bai_ng, smaller_gram
from favarcast.numerics.regression import least_squares

_PERMUTATIONS = 100


def variance_shares(standardised: Array, most: int) -> Array:
    """Of the first `most` components; zero beyond the rank."""
    values = np.maximum(np.linalg.eigvalsh(smaller_gram(standardised))[::-1], 0)
    return np.pad(values / values.sum(), (0, most))[:most]


def scree(shares: Array) -> int:
    """The elbow: the components before the point where the plot bends most."""
    return int(np.diff(shares, 2).argmax()) + 1


def minimum_average_partial(standardised: Array, components: Components) -> int:
    """Velicer's MAP: how many components, once removed, leave the smallest mean squared correlation."""
    averages = []
    for count in range(components.factors.shape[1] + 1):
        left = standardised - components.factors[:, :count] @ components.loadings[:, :count].T
        norms = np.linalg.norm(left, axis=0)
        if norms.min() < 1e-6:
            break
        averages.append((((left / norms).T @ (left / norms)) ** 2).sum())
    return int(np.argmin(averages))


def parallel_analysis(standardised: Array, most: int, random: np.random.Generator) -> int:
    """Horn: the leading shares that beat the 95th percentile of the same series shuffled apart."""
    shuffled = [variance_shares(random.permuted(standardised, axis=0), most) for _ in range(_PERMUTATIONS)]
    return int((variance_shares(standardised, most) > np.quantile(shuffled, 0.95, axis=0)).cumprod().sum())


def primitive_shocks(components: Components, static: int) -> int:
    """Bai and Ng (2007), q₃ with m = 1 and δ = 0.1: the rank of a VAR(1)'s errors in `static` factors."""
    factors = (components.factors * np.linalg.norm(components.loadings, axis=0))[:, :static]
    lagged = np.column_stack([np.ones(len(factors) - 1), factors[:-1]])
    errors = factors[1:] - lagged @ least_squares(lagged, factors[1:])
    values = np.linalg.eigvalsh(errors.T @ errors)
    bound = min(len(factors), len(components.loadings)) ** -0.4
    return 1 + int((values[:-1] >= bound * np.linalg.norm(values)).sum())


def factor_counts(
    standardised: Array, components: Components, most: int, random: np.random.Generator
) -> dict[str, int]:
    return {
        "bai_ng": primitive_shocks(components, bai_ng(components, most, "ic2")),
        "map": minimum_average_partial(standardised, components),
        "parallel": parallel_analysis(standardised, most, random),
        "scree": scree(variance_shares(standardised, most + 2)),
    }
