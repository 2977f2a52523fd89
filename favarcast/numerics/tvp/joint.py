"""The Factor-TVP model by maximum likelihood: B[t] = means + Σⱼ f[t, j] · loadings[j] + e[t].

Each factor is an AR(1) with unit shocks that starts from zero, and e is white noise with a variance for each
coefficient. Only the factors are states: e joins the errors, whose covariance then changes with x[t].
"""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, kalman
from favarcast.numerics.descent import Bounds, descend, newton
from favarcast.numerics.tvp.constant import Regression, decorrelated
from favarcast.numerics.tvp.random_walk import constant_volatility
from favarcast.tags import saved_as

_STARTING_DRIFT, _STARTING_PERSISTENCE, _STARTING_NOISE = 0.05, 0.97, 0.05
_SCATTERED_LOADINGS, _SCATTERED_PERSISTENCE = 0.3, (0.2, 0.6, 0.9)


@saved_as("factor-tvp-parameters")
@dataclass(frozen=True, eq=False)
class FactorTvp:
    means: Array  # (K, d)
    loadings: Array  # (q, K, d)
    persistence: Array  # (q,)
    noise: Array  # the variances of e, (K, d)
    covariance: Array  # of u

    def state_equation(self) -> kalman.StateEquation:
        """The state is [f[t], f[t−1]]: the gradient needs their covariance."""
        count = len(self.persistence)
        transition = np.eye(2 * count, k=-count)
        transition[:count, :count] = np.diag(self.persistence)
        shocks = np.diag(np.arange(2 * count) < count).astype(float)
        return kalman.StateEquation(transition, shocks, np.zeros(2 * count), shocks)

    def effects(self, regression: Regression) -> Array:
        """What a unit of each factor adds to each outcome, (rows, K, q)."""
        return (self.loadings @ regression.regressors.T).T

    def error_covariances(self, regression: Regression) -> Array:
        from_noise = regression.regressors**2 @ self.noise.T
        covariances: Array = self.covariance + from_noise[:, :, None] * np.eye(len(self.covariance))
        return covariances

    def observations(self, regression: Regression) -> kalman.Observations:
        effects = self.effects(regression)
        design = np.concatenate([effects, np.zeros(effects.shape)], axis=2)
        return decorrelated(design, regression.errors(self.means), self.error_covariances(regression))

    def common(self, factors: Array) -> Array:
        """The coefficients (…, K, d) at these factors (…, q), without e."""
        coefficients: Array = self.means + np.tensordot(factors, self.loadings, 1)
        return coefficients

    def smoothed_paths(self, regression: Regression) -> tuple[Array, Array]:
        """The factors (rows, q), and the coefficients with their e."""
        states = kalman.smoothed(self.state_equation(), self.observations(regression), covariances=False)
        factors = states.means[:, : len(self.persistence)]
        common = self.common(factors)
        weighted = np.linalg.solve(self.error_covariances(regression), regression.errors(common)[..., None])
        return factors, common + self.noise * weighted * regression.regressors[:, None, :]


@dataclass(frozen=True, eq=False)
class JointEstimate:
    model: FactorTvp
    log_likelihood: float
    converged: bool


@dataclass(frozen=True)
class Search:
    """How hard to look. The likelihood has many local maxima, and is flat around each."""

    most_steps: int
    starts: int = 1
    # With this, only the start that is highest after so many steps goes on.
    trial_steps: int | None = None
    # Whether to find the maximum to rounding error, and the one set of parameters that stands for it.
    refine: bool = False


def maximum_likelihood(regression: Regression, count: int, search: Search) -> JointEstimate:
    """Climb by L-BFGS with the exact gradient. With a `count` of zero, no coefficient has a loading.

    The first start is the components of the random-walk paths, and the others have random loadings.
    """
    coordinates, rows = _Coordinates(regression, count), len(regression.outcomes)
    bounds, most_steps = coordinates.bounds(constants_have_noise=not search.refine), search.most_steps

    def cost(point: Array) -> tuple[float, Array]:
        likelihood, gradient = likelihood_and_gradient(coordinates.model(point), regression)
        return -likelihood / rows, -coordinates.gradient(point, gradient) / rows

    point = coordinates.start()
    if count and search.starts > 1:
        # These starts are part of the estimator, which is the same for every seed.
        random = np.random.default_rng(0)
        others = [coordinates.scattered(point, number, random) for number in range(search.starts - 1)]
        steps = min(search.trial_steps or most_steps, most_steps)
        trials = [descend(cost, one, bounds, steps) for one in (point, *others)]
        point = min(trials, key=lambda trial: trial.cost).point
    found = descend(cost, point, bounds, most_steps)
    if search.refine and not found.out_of_steps:
        found = newton(cost, found.point, bounds)
    model = coordinates.model(coordinates.in_order(found.point) if search.refine else found.point)
    return JointEstimate(model, -found.cost * rows, found.converged)


def likelihood_and_gradient(model: FactorTvp, regression: Regression) -> tuple[float, FactorTvp]:
    """By Fisher's identity, the gradient is the smoothed mean of what it would be with the factors known."""
    count, regressors = len(model.persistence), regression.regressors
    states = kalman.smoothed(model.state_equation(), model.observations(regression))
    factors, spreads = states.means[:, :count], states.covariances[:, :count, :count]
    precisions = np.linalg.inv(model.error_covariances(regression))
    weighted = precisions @ regression.errors(model.common(factors))[..., None]
    effects = precisions @ model.effects(regression)
    by_covariance = (weighted @ weighted.mT + effects @ spreads @ effects.mT - precisions) / 2
    moments = states.means.T @ states.means + states.covariances.sum(axis=0)
    gradient = FactorTvp(
        means=weighted[..., 0].T @ regressors,
        loadings=(weighted * factors[:, None, :] - effects @ spreads).T @ regressors,
        persistence=moments.diagonal(count) - model.persistence * moments.diagonal()[count:],
        noise=np.diagonal(by_covariance, axis1=1, axis2=2).T @ regressors**2,
        covariance=by_covariance.sum(axis=0),
    )
    return states.log_likelihood, gradient


class _Coordinates:
    """The parameters as one vector, scaled so that a unit step changes the likelihood about equally."""

    def __init__(self, regression: Regression, count: int) -> None:
        self._regression, self._count = regression, count
        self._root, self._whitening = np.linalg.cholesky(regression.covariance), regression.whitening
        self._noise = np.outer(regression.covariance.diagonal(), 1 / (regression.regressors**2).mean(axis=0))
        # A factor near a random walk reaches about this size, and its loadings are smaller to match.
        self._reach = np.sqrt(len(regression.outcomes)) / 3
        size, cells = len(self._root), self._noise.size
        self._splits = np.cumsum([cells, count * cells, count, cells])
        self._lower = np.tril_indices(size)

    def model(self, point: Array) -> FactorTvp:
        means, loadings, persistence, noise, triangle = self._parts(point)
        root = self._root @ triangle
        return FactorTvp(
            means=self._regression.coefficients + self._root @ means @ self._whitening.T,
            loadings=self._root @ loadings @ self._whitening.T / self._reach,
            persistence=persistence / self._reach,
            noise=self._noise * noise,
            covariance=root @ root.T,
        )

    def gradient(self, point: Array, natural: FactorTvp) -> Array:
        triangle = 2 * self._root.T @ natural.covariance @ self._root @ self._parts(point)[4]
        return _joined(
            self._root.T @ natural.means @ self._whitening,
            self._root.T @ natural.loadings @ self._whitening / self._reach,
            natural.persistence / self._reach,
            natural.noise * self._noise,
            triangle[self._lower],
        )

    def start(self) -> Array:
        paths = constant_volatility(self._regression, _STARTING_DRIFT).coefficients
        whitened = np.linalg.solve(self._root, paths - paths.mean(axis=0)) @ np.linalg.inv(self._whitening).T
        _, sizes, directions = np.linalg.svd(whitened.reshape(len(paths), -1), full_matrices=False)
        loadings = sizes[: self._count, None] * directions[: self._count] / np.sqrt(len(paths))
        noise = np.full(self._noise.shape, _STARTING_NOISE / self._noise.shape[1])
        persistence = np.full(self._count, _STARTING_PERSISTENCE * self._reach)
        return _joined(0 * noise, loadings, persistence, noise, np.eye(len(self._root))[self._lower])

    def scattered(self, point: Array, number: int, random: np.random.Generator) -> Array:
        means, loadings, persistence, noise, triangle = self._parts(point)
        loadings = random.normal(0, _SCATTERED_LOADINGS, loadings.shape)
        rho = _SCATTERED_PERSISTENCE[number % len(_SCATTERED_PERSISTENCE)]
        return _joined(means, loadings, 0 * persistence + rho * self._reach, noise, triangle[self._lower])

    def in_order(self, point: Array) -> Array:
        """The most persistent factor first. Equally persistent ones can be rotated, so take their axes."""
        means, loadings, persistence, noise, triangle = self._parts(point)
        order = np.argsort(-persistence)
        flat, persistence = loadings.reshape(self._count, self._noise.size)[order], persistence[order]
        for value in set(persistence):
            equal = persistence == value
            flat[equal] = np.linalg.svd(flat[equal]).U.T @ flat[equal]
        return _joined(means, flat, persistence, noise, triangle[self._lower])

    def bounds(self, *, constants_have_noise: bool = True) -> Bounds:
        """No likelihood can tell a constant's noise from its equation's error."""
        noise = np.full(self._noise.shape, np.inf)
        noise[:, 0] = np.inf if constants_have_noise else 0
        free = np.full(self._splits[1], np.inf)
        triangle = np.where(self._lower[0] == self._lower[1], 0.01, -np.inf)
        lower = _joined(-free, np.zeros(self._count + noise.size), triangle)
        return lower, _joined(free, np.full(self._count, self._reach), noise, np.full(len(triangle), np.inf))

    def _parts(self, point: Array) -> tuple[Array, Array, Array, Array, Array]:
        means, loadings, persistence, noise, lower = np.split(point, self._splits)
        shape, triangle = self._noise.shape, np.zeros(self._root.shape)
        triangle[self._lower] = lower
        loadings = loadings.reshape(self._count, *shape)
        return means.reshape(shape), loadings, persistence, noise.reshape(shape), triangle


def _joined(*parts: Array) -> Array:
    return np.concatenate([part.ravel() for part in parts])
