"""Coefficients that follow random walks, with constant or stochastic volatility.

The steps have covariance drift² · Σ ⊗ (X'X/n)⁻¹, as in Stock and Watson (1996): each coefficient moves
in proportion to how badly one observation would measure it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from favarcast.numerics import Array, kalman
from favarcast.numerics.tvp.constant import Regression, decorrelated

# The first coefficients' variance, in units of one observation's: all but flat.
_VAGUE = 1e7
# Centred on least squares this is as flat, and it costs the filter four digits fewer.
_VAGUE_WHEN_CENTRED = 1e3
# The likelihood often peaks at no drift, where paths have no shape, so the grid stops short of zero.
DRIFTS = np.geomspace(0.002, 0.25, 12)
_VOLATILITY_STEPS = np.geomspace(0.02, 0.6, 8)
_ROUNDS = 3
# The mean and the variance of log χ²(1).
_LOG_CHI2 = -1.2704, np.pi**2 / 2


@dataclass(frozen=True, eq=False)
class RandomWalkPaths:
    coefficients: Array
    drift: float
    log_likelihood: float
    # With stochastic volatility, u[t] = relations[t] · diag(deviations[t]) · ε[t].
    relations: Array | None = None  # (rows, K, K), lower triangular with a unit diagonal
    deviations: Array | None = None  # (rows, K)


def state_space(
    regression: Regression, drift: float, covariances: Array, *, centred: bool = False
) -> tuple[kalman.StateEquation, kalman.Observations]:
    """The state is G, row by row, with B = chol(Σ) G W' for the regression's whitening W."""
    root, whitened = np.linalg.cholesky(regression.covariance), regression.regressors @ regression.whitening
    design = (root[:, :, None] * whitened[:, None, None, :]).reshape(len(whitened), len(root), -1)
    identity = np.eye(design.shape[2])
    first, variance = np.zeros(len(identity)), _VAGUE
    if centred:
        first = np.linalg.solve(
            root, np.linalg.solve(regression.whitening, regression.coefficients.T).T
        ).ravel()
        variance = _VAGUE_WHEN_CENTRED
    equation = kalman.StateEquation(identity, drift**2 * identity, first, variance * identity)
    return equation, decorrelated(design, regression.outcomes, covariances)


def constant_volatility(
    regression: Regression, drift: float | None, covariances: Array | None = None, *, centred: bool = False
) -> RandomWalkPaths:
    """Smoothed paths. With no `drift`, the likeliest on a grid; the errors' covariance is least squares'."""
    covariances = regression.covariance if covariances is None else covariances
    model = partial(state_space, regression, covariances=covariances, centred=centred)
    if drift is None:
        drift = float(max(DRIFTS, key=lambda one: kalman.log_likelihood(*model(one))))
    states = kalman.smoothed(*model(drift), covariances=False)
    whitened = states.means.reshape(len(states.means), *regression.coefficients.shape)
    paths = np.linalg.cholesky(regression.covariance) @ whitened @ regression.whitening.T
    return RandomWalkPaths(paths, drift, states.log_likelihood)


def stochastic_volatility(
    regression: Regression, drift: float | None, *, centred: bool = False
) -> RandomWalkPaths:
    """Primiceri's model, by smoothing each of its three blocks in turn given the others.

    The log-variances are smoothed by Harvey, Ruiz and Shephard's quasi-likelihood. That gives paths in
    milliseconds where a Gibbs sampler takes minutes, so the null can be simulated too.
    """
    errors, (rows, size) = regression.errors(regression.coefficients), regression.outcomes.shape
    relations, deviations = np.tile(np.eye(size), (rows, 1, 1)), np.tile(errors.std(axis=0), (rows, 1))
    for _ in range(_ROUNDS):
        shocks = errors.copy()
        for equation in range(size):
            if equation:
                on_earlier = Regression(errors[:, [equation]], shocks[:, :equation].copy())
                slopes = constant_volatility(
                    on_earlier, drift, deviations[:, equation, None, None] ** 2, centred=centred
                )
                relations[:, equation, :equation] = slopes.coefficients[:, 0]
                shocks[:, equation] = on_earlier.errors(slopes.coefficients)[:, 0]
            deviations[:, equation] = _smoothed_deviations(shocks[:, equation])
        roots = relations * deviations[:, None, :]
        paths = constant_volatility(regression, drift, roots @ roots.mT, centred=centred)
        errors = regression.errors(paths.coefficients)
    return RandomWalkPaths(paths.coefficients, paths.drift, paths.log_likelihood, relations, deviations)


def _smoothed_deviations(shocks: Array) -> Array:
    # The small constant keeps a shock near zero from passing for a collapse of the variance.
    logs = np.log(shocks**2 + 1e-3 * shocks.var())[:, None] - _LOG_CHI2[0]
    observations = kalman.Observations(np.ones((len(logs), 1, 1)), logs, np.full(logs.shape, _LOG_CHI2[1]))
    equations = [
        kalman.StateEquation(np.eye(1), step**2 * np.eye(1), logs.mean(axis=0), 100 * np.eye(1))
        for step in _VOLATILITY_STEPS
    ]
    likeliest = max(equations, key=lambda equation: kalman.log_likelihood(equation, observations))
    shape = np.exp(kalman.smoothed(likeliest, observations, covariances=False).means[:, 0] / 2)
    deviations: Array = shape * np.sqrt(np.mean((shocks / shape) ** 2))
    return deviations
