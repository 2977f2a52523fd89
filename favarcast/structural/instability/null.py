"""What the same estimator finds in data from a model whose parameters never change."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array
from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.factor_counts import variance_shares
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.tvp.constant import Regression
from favarcast.numerics.tvp.joint import FactorTvp, maximum_likelihood
from favarcast.numerics.var_with_constant import fit_var
from favarcast.panel.cleaning import varies
from favarcast.structural.instability.paths import Estimator, Paths
from favarcast.structural.instability.settings import InstabilitySpec

MOST_FACTORS = 8
_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Findings:
    shares: Array
    tested: dict[str, float]
    converged: bool

    @classmethod
    def of(cls, paths: Paths, spec: InstabilitySpec) -> "Findings":
        shares = variance_shares(standardised_paths(paths), MOST_FACTORS)
        # Paths of low rank have shares of exactly one or zero, whose rounding must decide no p-value.
        return cls(shares.round(_DECIMALS) if spec.refine else shares, paths.tested, paths.converged)


def standardised_paths(paths: Paths) -> Array:
    """A parameter that does not move stays at zero."""
    standardised, moving = np.zeros(paths.values.shape), varies(paths.values)
    standardised[:, moving] = standardise(paths.values[:, moving])[0]
    return standardised


@dataclass(frozen=True, eq=False)
class Null:
    estimator: Estimator
    values: Array
    seed: int

    @cached_property
    def without_loadings(self) -> tuple[FactorTvp, Array]:
        """The joint model with zero loadings, and the real sample's errors in it, with unit covariance."""
        regression = Regression.of(self.values, self.estimator.spec.lags)
        model = self.estimator.without_loadings(regression).model
        roots = np.linalg.cholesky(model.error_covariances(regression))
        return model, np.linalg.solve(roots, regression.errors(model.means)[..., None])[..., 0]


def simulate_findings(null: Null, number: int) -> Findings | None:
    """None where the estimator fails on this sample."""
    estimator = replace(null.estimator, quick=True)
    try:
        found = Findings.of(estimator.paths(_constant_sample(null, number)), estimator.spec)
        if estimator.method == "joint" and estimator.spec.test_loadings:
            found.tested["loadings_ratio"] = _loadings_ratio(estimator, null, number)
    except (FitError, np.linalg.LinAlgError):
        return None
    return found


def _loadings_ratio(estimator: Estimator, null: Null, number: int) -> float:
    """On a sample from the model without loadings, whose errors' variance moves with the regressors."""
    sample = Regression.of(_sample_without_loadings(null, number), estimator.spec.lags)
    # The ratio is only ranked, so its last digits do not matter.
    search = replace(estimator.search, refine=False)
    with np.errstate(all="ignore"):
        full, bare = (
            maximum_likelihood(sample, count, search) for count in (estimator.spec.common_factors, 0)
        )
    if not np.isfinite(ratio := 2 * (full.log_likelihood - bare.log_likelihood)):
        raise FitError("its estimates are not finite")
    return ratio


def _sample_without_loadings(null: Null, number: int) -> Array:
    """Each standardised error keeps its date and takes a random sign.

    The lags are rebuilt. A persistent factor can stand in for them, which fixed regressors would hide.
    """
    (model, shocks), lags = null.without_loadings, null.estimator.spec.lags
    signs = np.random.default_rng([null.seed, number, 1]).choice([-1, 1], (len(shocks), 1))
    values = null.values.copy()
    for row, shock in enumerate(signs * shocks, start=lags):
        regressors = np.append(1, values[row - lags : row][::-1])
        covariance = model.covariance + np.diag(model.noise @ regressors**2)
        values[row] = model.means @ regressors + np.linalg.cholesky(covariance) @ shock
    return values


def _constant_sample(null: Null, number: int) -> Array:
    """Each shock keeps its date and size and gets a random sign, so calmer decades are no sign of drift.

    Where volatility is itself in question, the shocks are shuffled over time instead.
    """
    spec, random = null.estimator.spec, np.random.default_rng([null.seed, number])
    periods, values = len(null.values), null.values
    if spec.system == "favar":
        standardised = standardise(values)[0]
        components = principal_components(standardised, spec.factors)
        values = components.factors
    shuffled = spec.system == "favar" or (
        spec.volatility == "stochastic" and null.estimator.method != "joint"
    )
    var = fit_var(values, spec.lags)
    var = replace(var, ar=cap_roots(var.ar))
    shocks = var.shocks(values)
    if shuffled:
        shocks[spec.lags :] = random.permutation(shocks[spec.lags :])
    simulated = var.simulate(values, shocks * random.choice([-1, 1], (periods, 1)))
    if spec.system == "favar":
        own = standardised - values @ components.loadings.T
        block = np.arange(int(np.sqrt(periods)))
        rows = (random.integers(periods, size=(periods, 1)) + block).ravel()[:periods] % periods
        simulated = simulated @ components.loadings.T + own[rows]
    return simulated


def pvalue(found: Array | float, simulated: Array) -> Array:
    """The share of samples, the real one included, that reach what was found."""
    reached: Array = (1 + (simulated >= found).sum(axis=0)) / (1 + len(simulated))
    return reached
