"""Principal components, and Bai and Ng's choice of their number.

With V(k) the mean squared residual of k components and C = min(N, T), the choice minimises log V(k) + k·g.
For `ic1`, g = (N + T)/NT · log(NT/(N + T)); for `ic2`, (N + T)/NT · log C; and for `ic3`, log C / C.
"""

from dataclasses import dataclass
from math import log
from typing import Literal

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.eigen import leading_eigenpairs

Criterion = Literal["ic1", "ic2", "ic3"]

# A component with a smaller share of the variance is rounding error: the panel's rank ends before it.
_SMALLEST_SHARE = 1e-10


@dataclass(frozen=True, eq=False)
class Components:
    """Factors (T, k) with F'F/T = I, and loadings Z'F/T, shaped (N, k)."""

    factors: Array
    loadings: Array


def standardise(values: Array) -> tuple[Array, Array, Array]:
    """Each column less its mean over its sample deviation; then the means and the deviations."""
    means = values.mean(axis=0)
    centred = values - means
    scales = np.sqrt(np.einsum("tn,tn->n", centred, centred) / (len(values) - 1))
    centred *= 1 / scales
    return centred, means, scales


def principal_components(standardised: Array, count: int) -> Components:
    """The leading `count` components, or all that the rank allows, each with its largest loading positive."""
    periods, gram = len(standardised), smaller_gram(standardised)
    values, vectors = leading_eigenpairs(gram, count)
    kept = values > _SMALLEST_SHARE * np.trace(gram)
    vectors, deviations = vectors[:, kept], np.sqrt(values[kept] / periods)
    if len(gram) == standardised.shape[1]:
        factors, loadings = standardised @ (vectors / deviations), vectors * deviations
    else:
        factors, loadings = vectors * np.sqrt(periods), standardised.T @ vectors / np.sqrt(periods)
    signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(loadings.shape[1])])
    return Components(factors * signs, loadings * signs)


def smaller_gram(standardised: Array) -> Array:
    """Z'Z or ZZ'. They have the same leading eigenvalues."""
    tall = standardised if standardised.shape[1] <= len(standardised) else standardised.T
    return tall.T @ tall


def bai_ng(components: Components, most: int, criterion: Criterion) -> int:
    """The k in 1 … `most` that minimises log V(k) + k·penalty, for components of a standardised panel."""
    variances = (components.loadings[:, :most] ** 2).sum(axis=0)
    return bai_ng_choice(variances, len(components.factors), len(components.loadings), criterion)


def bai_ng_choice(variances: Array, periods: int, series: int, criterion: Criterion) -> int:
    """The same, from the leading eigenvalues of Z'Z/T."""
    cells, smaller = periods * series, min(periods, series)
    penalty = {
        "ic1": (periods + series) / cells * log(cells / (periods + series)),
        "ic2": (periods + series) / cells * log(smaller),
        "ic3": log(smaller) / smaller,
    }[criterion]
    unexplained = (periods - 1) / periods - variances.cumsum() / series
    # Components that fit the panel exactly would always win, and tell nothing about it.
    unexplained = unexplained[unexplained > _SMALLEST_SHARE]
    if not len(unexplained):
        return 1
    return int((np.log(unexplained) + penalty * np.arange(1, len(unexplained) + 1)).argmin()) + 1
