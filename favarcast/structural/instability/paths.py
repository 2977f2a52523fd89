"""Each estimator's paths of parameters, with names."""

from dataclasses import dataclass, field, replace

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array
from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.tvp.constant import Regression, recursive_least_squares
from favarcast.numerics.tvp.joint import JointEstimate, Search, maximum_likelihood
from favarcast.numerics.tvp.random_walk import constant_volatility, stochastic_volatility
from favarcast.panel.factors import latent_names
from favarcast.structural.instability.settings import InstabilitySpec

# With less of a variance than this left to explain, the paths would be rounding errors.
_EXACT_FIT = 1e-12
# The search that is cheap enough to repeat on every simulated sample.
_QUICK_STARTS, _TRIAL_STEPS = 4, 30
WINDOWED = ("recursive", "rolling")


@dataclass(frozen=True, eq=False)
class Paths:
    """Parameters (rows, n) for the sample's last rows."""

    names: list[str]
    values: Array
    statistics: dict[str, float] = field(default_factory=dict)
    factors: Array | None = None  # where the estimator has its own
    converged: bool = True
    # The statistics that get a p-value, as the search that simulated samples get finds them.
    tested: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Estimator:
    """One method, with its settings, for values (T, K) of the named series."""

    method: str
    spec: InstabilitySpec
    series: tuple[str, ...]
    first_window: int
    quick: bool = False

    @property
    def search(self) -> Search:
        spec = self.spec
        search = Search(spec.max_steps, spec.starts, refine=spec.refine)
        quick = replace(search, starts=min(spec.starts, _QUICK_STARTS), trial_steps=_TRIAL_STEPS)
        return quick if self.quick else search

    def without_loadings(self, regression: Regression) -> JointEstimate:
        return maximum_likelihood(regression, 0, self.search)

    def paths(self, values: Array) -> Paths:
        try:
            with np.errstate(all="ignore"):
                paths = self._estimate(values)
        except np.linalg.LinAlgError:
            raise FitError("a covariance matrix is singular") from None
        if not np.isfinite([*paths.statistics.values()]).all() or not np.isfinite(paths.values).all():
            raise FitError("its estimates are not finite")
        return paths

    def _estimate(self, values: Array) -> Paths:
        if self.spec.system == "favar":
            return self._whole_favar(values)
        regression, moving = Regression.of(values, self.spec.lags), self.spec.volatility == "stochastic"
        scales = values.std(axis=0)
        if np.linalg.eigvalsh(regression.covariance / np.outer(scales, scales))[0] < _EXACT_FIT:
            raise FitError("the VAR fits a series exactly")
        names = coefficient_names(self.series, self.spec.lags)
        if self.method == "joint":
            return self._joint(regression, names)
        statistics, roots = {}, None
        if self.method in WINDOWED:
            coefficients, covariances = recursive_least_squares(
                regression, self.first_window - self.spec.lags, rolling=self.method == "rolling"
            )
            roots = np.linalg.cholesky(covariances) if moving else None
        else:
            drift = None if self.spec.drift == "auto" else self.spec.drift
            walk = (stochastic_volatility if moving else constant_volatility)(
                regression, drift, centred=self.spec.refine
            )
            coefficients, statistics = walk.coefficients, {"drift": walk.drift}
            if walk.relations is not None and walk.deviations is not None:
                roots = walk.relations * walk.deviations[:, None, :]
        paths = coefficients.reshape(len(coefficients), -1)
        if roots is None:
            return Paths(names, paths, statistics, tested=statistics)
        more_names, more_paths = _volatility(self.series, roots)
        return Paths(names + more_names, np.hstack([paths, more_paths]), statistics, tested=statistics)

    def _joint(self, regression: Regression, names: list[str]) -> Paths:
        found = maximum_likelihood(regression, self.spec.common_factors, self.search)
        factors, coefficients = found.model.smoothed_paths(regression)
        statistics = {
            "log_likelihood": found.log_likelihood,
            "likelihood_ratio": 2 * (found.log_likelihood - regression.log_likelihood),
            **{f"persistence_{number}": rho for number, rho in enumerate(found.model.persistence, start=1)},
        }
        quick, rivals = found, {"likelihood_ratio": regression.log_likelihood}
        if not self.quick and self.spec.starts > 1:
            quick = maximum_likelihood(regression, self.spec.common_factors, replace(self, quick=True).search)
        if not self.quick and self.spec.test_loadings:
            rivals["loadings_ratio"] = self.without_loadings(regression).log_likelihood
            statistics["loadings_ratio"] = 2 * (found.log_likelihood - rivals["loadings_ratio"])
        tested = {name: 2 * (quick.log_likelihood - rival) for name, rival in rivals.items()}
        paths = coefficients.reshape(len(factors), -1)
        return Paths(names, paths, statistics, factors, found.converged, tested)

    def _whole_favar(self, values: Array) -> Paths:
        """Section 5.5.2: components and their VAR on each window.

        Each window's factors are turned to match the whole sample's as nearly as they can. Otherwise two that
        swap places would pass for a break in every loading.
        """
        count, lags = self.spec.factors, self.spec.lags
        reference, rows = principal_components(standardise(values)[0], count).loadings, []
        lower = np.tril_indices(reference.shape[1])
        for stop in range(self.first_window, len(values) + 1):
            window = values[stop - self.first_window if self.method == "rolling" else 0 : stop]
            components = principal_components(standardise(window)[0], count)
            left, _, right = np.linalg.svd(components.loadings.T @ reference)
            loadings, var = (
                components.loadings @ left @ right,
                Regression.of(components.factors @ left @ right, lags),
            )
            own = (len(window) - 1) / len(window) - (loadings**2).sum(axis=1)
            rows.append(
                np.concatenate(
                    [loadings.ravel(), own, var.coefficients[:, 1:].ravel(), var.covariance[lower]]
                )
            )
        factors = latent_names(reference.shape[1], self.series)
        names = [
            *(f"{name}: loading on {factor}" for name in self.series for factor in factors),
            *(f"{name}: idiosyncratic variance" for name in self.series),
            *(name for name in coefficient_names(factors, lags) if not name.endswith("constant")),
            *(
                f"{factors[row]}: covariance with {factors[column]}"
                for row, column in zip(*lower, strict=True)
            ),
        ]
        return Paths(names, np.array(rows))


def coefficient_names(series: tuple[str, ...], lags: int) -> list[str]:
    regressors = ["constant", *(f"{name} lag {lag}" for lag in range(1, lags + 1) for name in series)]
    return [f"{equation}: {regressor}" for equation in series for regressor in regressors]


def _volatility(series: tuple[str, ...], roots: Array) -> tuple[list[str], Array]:
    """The thesis' α and log σ, from Cholesky factors (rows, K, K) of the errors' covariance."""
    deviations, (rows, columns) = np.diagonal(roots, axis1=1, axis2=2), np.tril_indices(len(series), -1)
    names = [f"{series[row]}: {series[column]} shock" for row, column in zip(rows, columns, strict=True)]
    values = np.hstack([roots[:, rows, columns] / deviations[:, columns], np.log(deviations)])
    return [*names, *(f"{name}: log deviation" for name in series)], values
