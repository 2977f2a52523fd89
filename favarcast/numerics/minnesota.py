"""The Bayesian VAR of Giannone, Lenza and Primiceri (2015), with a volatility that all its series share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.numerics.conjugate import MarginalLikelihood, NormalWishart, Prior
from favarcast.numerics.kernel import exponential_average
from favarcast.numerics.regression import lag_matrix

_CONSTANT_VARIANCE = 1e7
# The tightness has a gamma prior with mode 0.2 and deviation 0.4.
_GAMMA_SCALE = (np.sqrt(0.2**2 + 4 * 0.4**2) - 0.2) / 2
_GAMMA_SHAPE = 1 + 0.2 / _GAMMA_SCALE
_LOG_GRID = np.linspace(np.log(1e-4), np.log(5), 12)
_STEP = 2e-3
# An exact trend has no noise, and the prior divides by it.
_LEAST_NOISE = 1e-8
_VOLATILITY_PASSES = 4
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


def fit_minnesota(values: Array, beliefs: Beliefs, variances: Array) -> MinnesotaFit:
    """Fit `values` (T, n) of unit variance, whose shocks have Σ times `variances` after the first lags."""
    lags, size = beliefs.lags, values.shape[1]
    noise = _ar1_residuals(values[lags:], 1 / variances[1:])[1]
    decay = np.arange(1, lags + 1)[:, None] ** 2
    means = np.eye(lags * size + 1, size) * beliefs.in_levels
    prior = Prior(means, np.append(1 / (decay * noise), _CONSTANT_VARIANCE), noise)

    deviations = np.sqrt(variances)[:, None]
    lagged = np.column_stack([lag_matrix(values[:-1], lags, lags - 1), np.ones(len(variances))])
    dummies = dummy_observations(values, beliefs)
    regressors = np.vstack([dummies[0], lagged / deviations])
    outcomes = np.vstack([dummies[1], values[lags:] / deviations])
    of_all = MarginalLikelihood(prior, regressors, outcomes)
    of_dummies = MarginalLikelihood(prior, *dummies) if len(dummies[0]) else None
    jacobian: float = size * float(np.log(deviations).sum())

    def likelihood(tightness: float) -> float:
        return of_all(tightness) - (of_dummies(tightness) if of_dummies else 0) - jacobian

    tightness = beliefs.tightness or _posterior_mode(likelihood)
    prior = replace(prior, variances=np.append(tightness**2 * prior.variances[:-1], _CONSTANT_VARIANCE))
    return MinnesotaFit(
        prior.posterior(regressors, outcomes, len(outcomes)), tightness, likelihood(tightness)
    )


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


def common_volatility(values: Array, half_life: float) -> tuple[Array, float]:
    """The variance of the shocks in each row but the first, and of the next ones, relative to a usual period.

    Its lasting part is a two-sided exponential average of the logs of the squared surprises. A Student t
    multiplies that by what the period's own surprise asks for, so a crisis counts at once.
    """
    size, rate = values.shape[1], 1 - 0.5 ** (1 / half_life)
    variances: Array = np.ones(len(values) - 1)
    for _ in range(_VOLATILITY_PASSES):
        squares = _squared_surprises(values, variances)
        logs = np.log(squares)[:, None]
        both_ways = exponential_average(logs, rate) + exponential_average(logs[::-1], rate)[::-1]
        lasting = np.exp(both_ways[:, 0] / 2)
        variances = (_STUDENT_FREEDOM * lasting + size * squares) / (_STUDENT_FREEDOM + size)
    # Weighting down every large surprise leaves a covariance that is too small. This undoes it, but for crises.
    shortfall = np.minimum(squares / lasting, _CRISIS).mean() / (squares / variances).mean()
    usual = np.exp(np.log(lasting).mean())
    return variances / (usual * shortfall), float(lasting[-1] / usual)


def _squared_surprises(values: Array, variances: Array) -> Array:
    """Mahalanobis' size of each row's AR(1) residuals, over the number of series."""
    residuals, noise = _ar1_residuals(values, 1 / variances)
    # As many rows without correlation as there are series keep the covariance regular.
    covariance = ((residuals.T / variances) @ residuals + len(noise) * np.diag(noise)) / sum(residuals.shape)
    squares: Array = (np.linalg.solve(covariance, residuals.T).T * residuals).mean(axis=1)
    return np.maximum(squares, _CALMEST * float(np.median(variances)))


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
