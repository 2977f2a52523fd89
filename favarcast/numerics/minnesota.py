"""The Bayesian VAR of Giannone, Lenza and Primiceri (2015), with a volatility that all its series share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from favarcast.numerics import Array, Mask
from favarcast.numerics.conjugate import MarginalLikelihood, NormalWishart, Prior
from favarcast.numerics.kernel import two_sided_average
from favarcast.numerics.regression import lag_matrix

_CONSTANT_VARIANCE = 1e7
# The gamma prior of the tightness.
_GAMMA_MODE, _GAMMA_DEVIATION = 0.2, 0.4
_GAMMA_SCALE = (np.hypot(_GAMMA_MODE, 2 * _GAMMA_DEVIATION) - _GAMMA_MODE) / 2
_GAMMA_SHAPE = 1 + _GAMMA_MODE / _GAMMA_SCALE
_LOG_GRID = np.linspace(np.log(1e-4), np.log(5), 12)
_STEP = 2e-3
# An exact trend has no noise, and the prior divides by it.
_LEAST_NOISE = 1e-8
_STUDENT_FREEDOM = 4
# The least squared surprise, and the most that is no crisis, relative to the variance.
_CALMEST, _CRISIS = 0.05, 16


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A tightness of None is to be chosen; a dummy prior with None is left out."""

    lags: int
    in_levels: Mask  # the series that are taken for random walks
    tightness: float | None
    sum_of_coefficients: float | None = None
    initial_observation: float | None = None


@dataclass(frozen=True, eq=False)
class MinnesotaFit:
    posterior: NormalWishart
    tightness: float
    log_marginal_likelihood: float


class _Sample:
    """The rows of the regression, each divided by its shocks' relative deviation, below the dummies."""

    def __init__(self, values: Array, beliefs: Beliefs, variances: Array) -> None:
        self._beliefs, lags = beliefs, beliefs.lags
        self.noise = _ar1_residuals(values[lags:], 1 / variances[1:])[1]
        deviations = np.sqrt(variances)[:, None]
        lagged = np.column_stack([lag_matrix(values[:-1], lags, lags - 1), np.ones(len(variances))])
        self.dummies = dummy_observations(values, beliefs)
        self.regressors = np.vstack([self.dummies[0], lagged / deviations])
        self.outcomes = np.vstack([self.dummies[1], values[lags:] / deviations])

    def prior(self, tightness: float) -> Prior:
        spreads = (tightness / np.arange(1, self._beliefs.lags + 1)[:, None]) ** 2 / self.noise
        means = np.eye(spreads.size + 1, len(self.noise)) * self._beliefs.in_levels
        return Prior(means, np.append(spreads, _CONSTANT_VARIANCE), self.noise)

    def posterior(self, tightness: float) -> NormalWishart:
        return self.prior(tightness).posterior(self.regressors, self.outcomes, len(self.outcomes))


def fit_minnesota(values: Array, beliefs: Beliefs, variances: Array) -> MinnesotaFit:
    """Fit `values` (T, n) of unit variance, whose shocks have Σ times `variances` after the first lags."""
    sample = _Sample(values, beliefs, variances)
    of_all = MarginalLikelihood(sample.prior(1), sample.regressors, sample.outcomes)
    of_dummies = MarginalLikelihood(sample.prior(1), *sample.dummies) if len(sample.dummies[0]) else None
    jacobian: float = values.shape[1] / 2 * float(np.log(variances).sum())

    def likelihood(tightness: float) -> float:
        return of_all(tightness) - (of_dummies(tightness) if of_dummies else 0) - jacobian

    tightness = beliefs.tightness or _posterior_mode(likelihood)
    return MinnesotaFit(sample.posterior(tightness), tightness, likelihood(tightness))


def dummy_observations(values: Array, beliefs: Beliefs) -> tuple[Array, Array]:
    """Regressors and outcomes of periods in which series stay put: each level alone, and all together."""
    start = np.where(beliefs.in_levels, values[: beliefs.lags].mean(axis=0), values.mean(axis=0))
    rows = np.empty((0, len(start) + 1))  # the series, and the constant
    if beliefs.sum_of_coefficients:
        alone = np.pad(np.diag(start)[beliefs.in_levels], ((0, 0), (0, 1)))
        rows = np.vstack([rows, alone / beliefs.sum_of_coefficients])
    if beliefs.initial_observation:
        rows = np.vstack([rows, np.append(start, 1) / beliefs.initial_observation])
    return np.hstack([np.tile(rows[:, :-1], beliefs.lags), rows[:, -1:]]), rows[:, :-1]


def common_volatility(values: Array, beliefs: Beliefs, half_life: float) -> tuple[Array, float]:
    """The shocks' variance in each row after the lags, and in the next, relative to a usual period's.

    Its lasting part is a two-sided exponential average of the logs of the squared surprises. A Student t
    multiplies that by what the period's own surprise asks for, so a crisis counts at once.
    """
    size, rate = values.shape[1], 1 - 0.5 ** (1 / half_life)
    variances: Array = np.ones(len(values) - beliefs.lags)
    # An unweighted VAR would fit a crisis away, so an AR(1) goes first. It cannot have the last word: it
    # takes what other series explain for a surprise, and weighting that down would shrink their effects.
    for by_var in False, False, True, True:
        if by_var:
            residuals = _var_residuals(values, beliefs, variances)
        else:
            residuals = _ar1_residuals(values[beliefs.lags - 1 :], 1 / variances)[0]
        squares = np.maximum(_squared_sizes(residuals, variances), _CALMEST * float(np.median(variances)))
        lasting = np.exp(two_sided_average(np.log(squares)[:, None], rate)[:, 0])
        variances = (_STUDENT_FREEDOM * lasting + size * squares) / (_STUDENT_FREEDOM + size)
    # With every large surprise weighted down, the covariance is too small. This undoes that, but for crises.
    shortfall = np.minimum(squares / lasting, _CRISIS).mean() / (squares / variances).mean()
    usual = np.exp(np.log(lasting).mean())
    return variances / (usual * shortfall), float(lasting[-1] / usual)


def _var_residuals(values: Array, beliefs: Beliefs, variances: Array) -> Array:
    """At the hyperprior's mode, so that all tightnesses are judged on the same weights. Less the overfit."""
    sample, rows = _Sample(values, beliefs, variances), slice(-len(variances), None)
    posterior = sample.posterior(_GAMMA_MODE)
    regressors, root = sample.regressors[rows], np.linalg.cholesky(posterior.precision)
    leverages = (solve_triangular(root, regressors.T, lower=True, check_finite=False) ** 2).sum(axis=0)
    residuals = sample.outcomes[rows] - regressors @ posterior.coefficients
    unweighted: Array = residuals * np.sqrt(variances / np.maximum(1 - leverages, _LEAST_NOISE))[:, None]
    return unweighted


def _squared_sizes(residuals: Array, variances: Array) -> Array:
    """Mahalanobis' of each row, over the number of series."""
    moments = (residuals.T / variances) @ residuals / len(residuals)
    # As many rows without correlation as there are series keep the covariance regular.
    share = residuals.shape[1] / sum(residuals.shape)
    covariance = (1 - share) * moments + share * np.diag(moments.diagonal() + _LEAST_NOISE)
    squares: Array = (np.linalg.solve(covariance, residuals.T).T * residuals).mean(axis=1)
    return squares


def _ar1_residuals(values: Array, weights: Array) -> tuple[Array, Array]:
    """Of each series on a constant and its last value, and their weighted variance."""
    before, after = (one - weights @ one / weights.sum() for one in (values[:-1], values[1:]))
    slopes = weights @ (before * after) / np.maximum(weights @ before**2, np.finfo(float).tiny)
    residuals = after - slopes * before
    return residuals, np.maximum(weights @ residuals**2 / (len(values) - 3), _LEAST_NOISE)


def _posterior_mode(likelihood: Callable[[float], float]) -> float:
    from scipy.optimize import brentq  # Slow to import, and most commands never get here.

    def loss(log_tightness: float) -> float:
        tightness = float(np.exp(log_tightness))
        return float(tightness / _GAMMA_SCALE - (_GAMMA_SHAPE - 1) * log_tightness - likelihood(tightness))

    def slope(point: float) -> float:
        return loss(point + _STEP) - loss(point - _STEP)

    # There may be two peaks, so a grid finds the higher one first. A slope's zero is then far less
    # sensitive to rounding than a flat peak is.
    best = int(np.argmin([loss(point) for point in _LOG_GRID]))
    low, high = _LOG_GRID[max(best - 1, 0)], _LOG_GRID[min(best + 1, len(_LOG_GRID) - 1)]
    return float(
        np.exp(brentq(slope, low, high, xtol=1e-9) if slope(low) < 0 < slope(high) else _LOG_GRID[best])
    )
