"""What the same estimator finds in data from a model whose parameters never change."""

from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array
from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.factor_counts import variance_shares
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.var_with_constant import fit_var
from favarcast.panel.cleaning import varies
from favarcast.structural.instability.paths import Estimator, Paths

MOST_FACTORS = 8


@dataclass(frozen=True, eq=False)
class Findings:
    shares: Array
    statistics: dict[str, float]
    converged: bool

    @classmethod
    def of(cls, paths: Paths) -> "Findings":
        return cls(
            variance_shares(standardised_paths(paths), MOST_FACTORS), paths.statistics, paths.converged
        )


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


def simulate_findings(null: Null, number: int) -> Findings | None:
    """None where the estimator fails on this sample."""
    try:
        return Findings.of(null.estimator.paths(_constant_sample(null, number)))
    except (FitError, np.linalg.LinAlgError):
        return None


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
