"""A factor model in state-space form, with time aggregation and observed factors, and its EM step.

    factors[t] = A(L) factors[t−1] + u[t]
    values[t, i] = loadings[i] · Σⱼ weights[i, j] factors[t−j] + e[t, i]

An observed factor is a series with a unit loading and no error. A slower series has one white-noise error
for each of its values, as in Marcellino and Sivec, so the state holds factors only.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from favarcast.numerics import Array, Indices, Mask, kalman
from favarcast.numerics.polynomials import by_lag, companion
from favarcast.numerics.regression import regularised
from favarcast.numerics.varma import Varma
from favarcast.tags import saved_as

# Of a standardised series. Without a floor, one series can capture a factor and the likelihood has no top.
SMALLEST_VARIANCE = 1e-4


@saved_as("state-space")
@dataclass(frozen=True, eq=False)
class FactorStateSpace:
    loadings: Array  # (N, K)
    variances: Array  # (N,); zero for an observed factor
    weights: Array  # (N, lags): how each series aggregates, the current period first
    dynamics: Varma
    # Of the first period's state. It is not estimated, which keeps every EM step exact.
    first_covariance: Array

    @property
    def size(self) -> int:
        return int(self.loadings.shape[1])

    @property
    def depth(self) -> int:
        """The periods that the state holds."""
        return len(self.first_covariance) // self.size

    @cached_property
    def groups(self) -> list[tuple[Indices, Array]]:
        """The series that aggregate alike, and the matrix from the state to their aggregated factors."""
        groups: list[tuple[Indices, Array]] = []
        left = np.ones(len(self.weights), dtype=bool)
        while left.any():
            weights = self.weights[left.argmax()]
            members = (self.weights == weights).all(axis=1)
            left &= ~members
            selection = np.zeros((self.size, self.depth, self.size))
            selection[:, : len(weights)] = np.eye(self.size)[:, None] * weights[:, None]
            groups.append((np.flatnonzero(members), selection.reshape(self.size, -1)))
        return groups

    def state_equation(self) -> kalman.StateEquation:
        padding = self.depth - len(self.dynamics.ar)
        transition = companion(np.pad(self.dynamics.ar, ((0, padding), (0, 0), (0, 0))))
        covariance = np.pad(self.dynamics.covariance, (0, len(transition) - self.size))
        return kalman.StateEquation(transition, covariance, np.zeros(len(transition)), self.first_covariance)

    def observations(self, values: Array) -> kalman.Observations:
        parts = [
            kalman.collapse(values[:, series], self.loadings[series], self.variances[series], selection)
            for members, selection in self.groups
            for series in (members[self.variances[members] == 0], members[self.variances[members] > 0])
            if len(series)
        ]
        return kalman.joined(parts)

    def smooth(self, values: Array, *, covariances: bool = True) -> kalman.States:
        """Rows of NaN after the data give forecasts."""
        return kalman.smoothed(self.state_equation(), self.observations(values), covariances=covariances)

    def common(self, states: Array) -> Array:
        """The common component (T, N), aggregated as each series is."""
        common = np.empty((len(states), len(self.loadings)))
        for members, selection in self.groups:
            common[:, members] = states @ selection.T @ self.loadings[members].T
        return common

    def rotated(self, rotation: Array) -> "FactorStateSpace":
        """The same distribution of the data, in terms of the factors `rotation` · factors.

        The rotation must leave the observed factors as they are.
        """
        inverse, of_state = np.linalg.inv(rotation), np.kron(np.eye(self.depth), rotation)
        covariance = rotation @ self.dynamics.covariance @ rotation.T
        return replace(
            self,
            loadings=np.where(self.variances[:, None] == 0, self.loadings, self.loadings @ inverse),
            dynamics=replace(self.dynamics, ar=rotation @ self.dynamics.ar @ inverse, covariance=covariance),
            first_covariance=of_state @ self.first_covariance @ of_state.T,
        )


def state_depth(lags: int, weights: Array) -> int:
    """One period more than the VAR's lags, so that a state's covariance holds every moment that EM needs."""
    return max(lags + 1, int(weights.shape[1]))


@dataclass(frozen=True, eq=False)
class Moments:
    """Expected cross-products over each series' known periods, with g its aggregated factors."""

    factors: Array  # Σ g g', (N, K, K)
    cross: Array  # Σ g y, (N, K)
    squares: Array  # Σ y², (N,)
    counts: Indices  # (N,)
    states: Array  # Σ state state' over the periods after the first
    transitions: int


def moments(model: FactorStateSpace, values: Array, states: kalman.States) -> Moments:
    known, size = ~np.isnan(values), model.size
    data = np.where(known, values, 0)
    factors, cross = np.empty((len(model.loadings), size, size)), np.empty(model.loadings.shape)
    for members, selection in model.groups:
        means = states.means @ selection.T
        spreads = (states.covariances.reshape(-1, selection.shape[1]) @ selection.T).reshape(
            len(means), -1, size
        )
        products = selection @ spreads + means[:, :, None] * means[:, None, :]
        factors[members] = (known[:, members].T @ products.reshape(len(means), -1)).reshape(-1, size, size)
        cross[members] = data[:, members].T @ means
    later = states.means[1:].T @ states.means[1:] + states.covariances[1:].sum(axis=0)
    return Moments(
        factors, cross, np.einsum("tn,tn->n", data, data), known.sum(axis=0), later, len(values) - 1
    )


def free_loadings(model: FactorStateSpace, moments: Moments) -> Array:
    return np.linalg.solve(regularised(moments.factors), moments.cross[..., None])[..., 0]


def free_ar(model: FactorStateSpace, moments: Moments) -> Array:
    """The VAR's coefficients side by side, (K, lags·K)."""
    lagged = slice(model.size, model.size * (len(model.dynamics.ar) + 1))
    return np.linalg.solve(
        regularised(moments.states[lagged, lagged]), moments.states[lagged, : model.size]
    ).T


Update = Callable[[FactorStateSpace, Moments], Array]
MStep = Callable[[FactorStateSpace, Moments], FactorStateSpace]


def restricted_ar(free: Mask) -> Update:
    """The update by GLS of a VAR whose coefficients (K, lags·K) are zero where they are not `free`."""

    def update(model: FactorStateSpace, moments: Moments) -> Array:
        lagged = slice(model.size, model.size + free.shape[1])
        precision = np.linalg.inv(regularised(model.dynamics.covariance))
        normal = np.kron(precision, moments.states[lagged, lagged])[np.ix_(free.ravel(), free.ravel())]
        ar = np.zeros(free.shape)
        ar[free] = np.linalg.solve(
            regularised(normal), (precision @ moments.states[: model.size, lagged])[free]
        )
        return ar

    return free_ar if free.all() else update


def maximise(
    model: FactorStateSpace, moments: Moments, new_loadings: Update = free_loadings, new_ar: Update = free_ar
) -> FactorStateSpace:
    """The M step. A restricted update that maximises given the old variances still raises the likelihood."""
    exact = model.variances == 0
    loadings = np.where(exact[:, None], model.loadings, new_loadings(model, moments))
    fitted = np.vecdot(loadings, (moments.factors @ loadings[..., None])[..., 0] - 2 * moments.cross)
    variances = np.maximum((moments.squares + fitted) / moments.counts, SMALLEST_VARIANCE)
    ar = new_ar(model, moments)
    to_shocks = np.hstack([np.eye(model.size), -ar])
    width = to_shocks.shape[1]
    covariance = to_shocks @ moments.states[:width, :width] @ to_shocks.T / moments.transitions
    dynamics = Varma(by_lag(ar), model.dynamics.ma, (covariance + covariance.T) / 2)
    return replace(model, loadings=loadings, variances=np.where(exact, 0, variances), dynamics=dynamics)


@dataclass(frozen=True, eq=False)
class Estimate:
    model: FactorStateSpace
    states: kalman.States
    log_likelihoods: list[float]  # of the start, and after each step
    converged: bool

    def rotated(self, rotation: Array) -> "Estimate":
        of_state = np.kron(np.eye(self.model.depth), rotation)
        means, covariances = self.states.means @ of_state.T, of_state @ self.states.covariances @ of_state.T
        states = replace(self.states, means=means, covariances=covariances)
        return replace(self, model=self.model.rotated(rotation), states=states)


def expectation_maximisation(
    model: FactorStateSpace, values: Array, tolerance: float, steps: int, m_step: MStep = maximise
) -> Estimate:
    """Step until the log-likelihood's relative gain is under `tolerance`, or `steps` times."""
    states = model.smooth(values)
    path = [states.log_likelihood]
    while len(path) <= steps and np.isfinite(path[-1]):
        model = m_step(model, moments(model, values, states))
        states = model.smooth(values)
        path.append(states.log_likelihood)
        if settled(path[-2], path[-1], tolerance):
            return Estimate(model, states, path, converged=True)
    return Estimate(model, states, path, converged=False)


def settled(before: float, after: float, tolerance: float) -> bool:
    return abs(after - before) < tolerance * (abs(after) + abs(before)) / 2
