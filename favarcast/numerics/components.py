"""Principal components, Bai and Ng's choice of their number, and Stock and Watson's EM for gaps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import eigh

from favarcast.numerics import Array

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
    centred /= scales
    return centred, means, scales


def principal_components(standardised: Array, count: int) -> Components:
    """The leading `count` components, or all that the rank allows, each with its largest loading positive."""
    periods, series = standardised.shape
    tall = standardised if series <= periods else standardised.T
    gram = tall.T @ tall
    leading = (max(len(gram) - count, 0), len(gram) - 1)
    floor = _SMALLEST_SHARE * np.trace(gram)
    values, vectors = eigh(
        gram.T, subset_by_index=leading, driver="evx", overwrite_a=True, check_finite=False
    )
    kept = np.flatnonzero(values > floor)[::-1]
    vectors, deviations = vectors[:, kept], np.sqrt(values[kept] / periods)
    if series <= periods:
        factors, loadings = standardised @ (vectors / deviations), vectors * deviations
    else:
        factors, loadings = vectors * np.sqrt(periods), tall @ vectors / np.sqrt(periods)
    signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(len(kept))])
    return Components(factors * signs, loadings * signs)


def bai_ng(components: Components, most: int, criterion: Criterion) -> int:
    """The k in 1 … `most` that minimises log V(k) + k·penalty, for components of a standardised panel."""
    periods, series = len(components.factors), len(components.loadings)
    cells, smaller = periods * series, min(periods, series)
    penalty = {
        "ic1": (periods + series) / cells * np.log(cells / (periods + series)),
        "ic2": (periods + series) / cells * np.log(smaller),
        "ic3": np.log(smaller) / smaller,
    }[criterion]
    explained = (components.loadings[:, :most] ** 2).sum(axis=0).cumsum() / series
    unexplained = (periods - 1) / periods - explained
    # Components that fit the panel exactly would always win, and tell nothing about it.
    unexplained = unexplained[unexplained > _SMALLEST_SHARE]
    if not len(unexplained):
        return 1
    return int((np.log(unexplained) + penalty * np.arange(1, len(unexplained) + 1)).argmin()) + 1


@dataclass(frozen=True, eq=False)
class Filled:
    values: Array
    factor_count: int
    converged: bool


def fill_gaps(values: Array, most: int, criterion: Criterion, tolerance: float, passes: int) -> Filled:
    """Replace NaN by the common component, again and again, until that stops changing."""
    filled = values.copy()
    gappy = np.flatnonzero(np.isnan(values).any(axis=0))
    # Only the series with gaps change from pass to pass.
    part = np.asfortranarray(values[:, gappy])
    rows, columns = np.nonzero(np.isnan(part))
    part[rows, columns] = np.nanmean(part, axis=0)[columns]
    filled[:, gappy] = part
    standardised, means, scales = standardise(np.asfortranarray(filled))
    means, scales = means[gappy], scales[gappy]

    def common_component() -> Components:
        components = principal_components(standardised, most)
        count = bai_ng(components, most, criterion)
        return Components(components.factors[:, :count], components.loadings[:, :count])

    common, converged = common_component(), False
    for _ in range(passes):
        fitted = np.einsum("gk,gk->g", common.factors[rows], common.loadings[gappy[columns]])
        part[rows, columns] = means[columns] + scales[columns] * fitted
        standardised[:, gappy], means, scales = standardise(part)
        previous, common = common, common_component()
        before = _inner_product(previous, previous)
        change = _inner_product(common, common) - 2 * _inner_product(common, previous) + before
        if converged := change < tolerance * before:
            break
    filled[:, gappy] = part
    return Filled(filled, common.factors.shape[1], converged)


def _inner_product(a: Components, b: Components) -> float:
    """The sum of products of two common components FΛ', without forming either."""
    return float(((a.factors.T @ b.factors) * (a.loadings.T @ b.loadings)).sum())
