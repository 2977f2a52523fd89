"""A FAVAR with long lags under shrinkage: the factors' VAR, and an equation apart for each target.

Series are standardised. A lag from before the first value stands at that value, so short data will do.
"""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.conjugate import NormalWishart, Prior, as_var
from favarcast.numerics.kernel import exponential_average, trailing_means
from favarcast.numerics.polynomials import cap_roots, side_by_side
from favarcast.numerics.regression import lag_matrix, solve_normal
from favarcast.numerics.varma import Varma

_CONSTANT_VARIANCE = 10
# A stretch in which a series stood still must not be taken as free of error.
_CALMEST = 0.05
# A period whose surprise is over so many times the volatility loses weight in proportion.
_LARGE_SURPRISE = 2
_LEAST_NOISE = 1e-4
# In mean absolute residuals: the most that one counts for in the covariance.
_CLIP = 6
# This share of no correlation keeps the covariance regular, however many series there are.
_UNCORRELATED = 0.01
_TINY = 1e-12


@dataclass(frozen=True)
class Memory:
    """In periods: the half-lives of a period's weight and of the volatility, and what a surprise is from."""

    discount: float
    volatility: float
    recent: int

    def recency(self, periods: int) -> Array:
        weights: Array = 0.5 ** (np.arange(periods)[::-1] / self.discount)
        return weights / float(weights.mean())

    def smoothed(self, sizes: Array) -> Array:
        return exponential_average(sizes, 1 - 0.5 ** (1 / self.volatility))

    def surprises(self, values: Array) -> Array:
        """How far each value (T, n) is from the mean of those just before, relative to the usual."""
        sizes = np.abs(values[1:] - trailing_means(values[:-1], [self.recent])[..., 0].T)
        sizes = np.concatenate([sizes[:1], sizes])
        relative: Array = sizes / np.maximum(sizes.mean(axis=0), _TINY)
        return relative

    def weights(self, surprises: Array) -> Array:
        """Of each period, (T, n): lower in distant years, in volatile ones, and at a large surprise."""
        volatility = self.smoothed(surprises)
        volatility = np.maximum(volatility / np.maximum(volatility.mean(axis=0), _TINY), _CALMEST)
        weights: Array = self.recency(len(surprises))[:, None] / np.maximum(
            volatility, surprises / _LARGE_SURPRISE
        )
        return weights


def autocorrelations(values: Array) -> Array:
    """From the variance of the changes, which is 2(1 − ρ) times the series' own."""
    found: Array = 1 - np.diff(values, axis=0).var(axis=0) / np.maximum(2 * values.var(axis=0), _TINY)
    return found


def noise_shares(their_autocorrelations: Array) -> Array:
    """What an AR(1) leaves of each series' variance."""
    shares: Array = np.maximum(1 - np.maximum(their_autocorrelations, 0) ** 2, _LEAST_NOISE)
    return shares


def padded_lags(values: Array, lags: int) -> Array:
    """Row t is [x[t−1], … x[t−lags]], for t = 0 … T, from `values` shaped (…, T, K)."""
    return lag_matrix(
        np.concatenate([values[..., :1, :].repeat(lags, axis=-2), values], axis=-2), lags, lags - 1
    )


def first_row(periods: int, lags: int) -> int:
    """The rows that only start the lags: a quarter of them at most."""
    return min(lags, periods // 4)


def factor_posterior(factors: Array, lags: int, deviations: Array, memory: Memory) -> NormalWishart:
    """The VAR of `factors` (T, K), shrunk toward an AR(1) each. Lag l has the prior `deviations`/l."""
    first, size = first_row(len(factors), lags), factors.shape[1]
    weights = memory.weights(memory.surprises(factors).mean(axis=1, keepdims=True))[first:]
    # Unequal weights hold less than their sum says. Scaling both prior and data moves only the spread.
    worth = float(weights.sum() / (weights**2).sum())
    roots = np.sqrt(worth * weights)
    persistence = np.clip(autocorrelations(factors), 0, 1)
    noise = noise_shares(persistence)
    variances = np.append((deviations / np.arange(1, lags + 1)[:, None]) ** 2 / noise, _CONSTANT_VARIANCE)
    prior = Prior(np.eye(len(variances), size) * persistence, variances / worth, noise)
    regressors = np.column_stack([padded_lags(factors, lags)[first:-1], np.ones(len(roots))])
    return prior.posterior(roots * regressors, roots * factors[first:], worth * float(weights.sum()))


def stable_var(coefficients: Array, covariance: Array, factors: Array, limit: float) -> Varma:
    """With its roots capped, and the constant moved so that the fit at the latest factors is as it was."""
    var = as_var(coefficients, covariance)
    ar = cap_roots(var.ar, limit)
    latest = padded_lags(factors[-len(ar) :], len(ar))[-1]
    return Varma(ar, var.ma, covariance, coefficients[-1] + side_by_side(var.ar - ar) @ latest)


def fit_equation(
    target: Array,
    lagged_factors: Array,
    deviations: Array,
    own_deviations: Array,
    weights: Array,
    limit: float,
) -> Array:
    """The coefficients of the lagged factors (T, d), of the own lags, and the constant.

    Prior deviations are in units of the target's noise.
    """
    lags, shared = len(own_deviations), len(deviations)
    own = padded_lags(target[:, None], lags)
    first = first_row(len(target), lags)
    rows = np.column_stack([lagged_factors, own[:-1], np.ones(len(target)), target])[first:]
    rows *= np.sqrt(weights[first:, None])
    gram = rows.T @ rows
    precisions = np.concatenate([deviations**-2, own_deviations**-2, [1 / _CONSTANT_VARIANCE]])
    coefficients = solve_normal(gram[:-1, :-1] + np.diag(precisions), gram[:-1, -1])
    capped = cap_roots(coefficients[shared:-1, None, None], limit).ravel()
    coefficients[-1] += (coefficients[shared:-1] - capped) @ own[-1]
    coefficients[shared:-1] = capped
    return coefficients


def current_covariance(residuals: Array, memory: Memory) -> Array:
    """The discounted covariance of residuals (T, n) with NaN for gaps, at today's common volatility.

    A volatility for each series would make the ratios between them, on which a scenario rests, too noisy.
    """
    known, recency = ~np.isnan(residuals), memory.recency(len(residuals))
    residuals = np.nan_to_num(residuals)
    reach = _CLIP * np.abs(residuals).sum(axis=0) / known.sum(axis=0)
    residuals = np.clip(residuals, -reach, reach)
    weighted = residuals * np.sqrt(recency[:, None] / (recency @ known))
    moments = weighted.T @ weighted
    variances = np.maximum(moments.diagonal(), _TINY)
    rows = known.any(axis=1)
    squares = (residuals**2 / variances).sum(axis=1)[rows] / known.sum(axis=1)[rows]
    today = max(float(memory.smoothed(squares[:, None])[-1, 0]), _CALMEST)
    covariance: Array = today * ((1 - _UNCORRELATED) * moments + _UNCORRELATED * np.diag(variances))
    return covariance
