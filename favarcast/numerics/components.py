"""Principal components, Bai and Ng's choice of their number, and Stock and Watson's EM for gaps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import lapack

from favarcast.numerics import Array
from favarcast.numerics.aggregation import distribute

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
    components = _from_gram(standardised, _smaller_gram(standardised), count)
    factors, loadings = components.factors, components.loadings
    signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(loadings.shape[1])])
    return Components(factors * signs, loadings * signs)


def _smaller_gram(standardised: Array) -> Array:
    tall = standardised if standardised.shape[1] <= len(standardised) else standardised.T
    return tall.T @ tall


def _from_gram(standardised: Array, gram: Array, count: int) -> Components:
    size, periods, total = len(gram), len(standardised), np.trace(gram)
    count = min(count, size)
    # Inverse iteration finds exact vectors from rough eigenvalues, so bisection may stop early.
    _, vectors, _, _, failed = lapack.dsyevx(
        gram.T, range="I", il=size - count + 1, iu=size, abstol=1e-6 * total / size, lower=True
    )
    if failed:
        vectors = np.linalg.eigh(gram).eigenvectors[:, -count:]
    vectors = vectors[:, count - 1 :: -1].copy()
    values = np.vecdot(vectors.T, vectors.T @ gram)
    kept = values > _SMALLEST_SHARE * total
    vectors, deviations = vectors[:, kept], np.sqrt(values[kept] / periods)
    if size == standardised.shape[1]:
        return Components(standardised @ (vectors / deviations), vectors * deviations)
    return Components(vectors * np.sqrt(periods), standardised.T @ vectors / np.sqrt(periods))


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


def fill_gaps(
    values: Array,
    most: int,
    criterion: Criterion,
    tolerance: float,
    passes: int,
    weights: Array | None = None,
) -> Filled:
    """Replace NaN by the common component, again and again, until that stops changing.

    A series whose row of `weights` spans several periods holds aggregates. It is replaced whole, by the
    common component moved as little as makes it aggregate to them.
    """
    # Only the series with gaps change from pass to pass. With those first, they are one block.
    has_gaps = np.isnan(values).any(axis=0)
    order, gappy = np.argsort(~has_gaps, kind="stable"), int(has_gaps.sum())
    filled = np.asfortranarray(values[:, order])
    part = filled[:, :gappy]
    rows, columns = np.nonzero(np.isnan(part))
    spans = np.ones((gappy, 1)) if weights is None else weights[order[:gappy]]
    aggregates = {column: part[:, column].copy() for column in np.flatnonzero(spans[:, 1:].any(axis=1))}

    def fill(guesses: Array) -> None:
        part[rows, columns] = guesses[rows, columns]
        for column, known in aggregates.items():
            part[:, column] = distribute(guesses[:, column], known, spans[column])

    fill(np.broadcast_to(np.nanmean(part, axis=0) / spans.sum(axis=1), part.shape))
    standardised, means, scales = standardise(filled)
    changing, complete = standardised[:, :gappy], standardised[:, gappy:]
    wide = values.shape[1] > len(values)
    fixed: Array = complete @ complete.T if wide else _smaller_gram(standardised)

    def common_component() -> Components:
        gram = fixed + changing @ changing.T if wide else fixed
        if not wide:
            gram[:gappy] = changing.T @ standardised
            gram[gappy:, :gappy] = gram[:gappy, gappy:].T
        components = _from_gram(standardised, gram, most)
        count = bai_ng(components, most, criterion)
        return Components(components.factors[:, :count], components.loadings[:, :count])

    common, converged = common_component(), False
    for _ in range(passes):
        fill(means[:gappy] + common.factors @ (common.loadings[:gappy].T * scales[:gappy]))
        changing[:], means, scales = standardise(part)
        previous, common = common, common_component()
        before = _inner_product(previous, previous)
        change = _inner_product(common, common) - 2 * _inner_product(common, previous) + before
        if converged := change < tolerance * before:
            break
    return Filled(filled[:, np.argsort(order)], common.factors.shape[1], converged)


def _inner_product(a: Components, b: Components) -> float:
    """The sum of products of two common components FΛ', without forming either."""
    return float(((a.factors.T @ b.factors) * (a.loadings.T @ b.loadings)).sum())
