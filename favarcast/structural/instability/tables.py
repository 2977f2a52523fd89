"""One method's findings as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from favarcast.numerics import Array
from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.factor_analysis import factor_analysis
from favarcast.numerics.factor_counts import factor_counts
from favarcast.numerics.regression import least_squares
from favarcast.panel.cleaning import varies
from favarcast.panel.tables import product_columns
from favarcast.panel.window import Balanced
from favarcast.structural.instability.null import MOST_FACTORS, Findings, pvalue, standardised_paths
from favarcast.structural.instability.paths import Paths
from favarcast.structural.instability.settings import InstabilitySpec

_TIED = 1e-5


def method_tables(
    paths: Paths,
    spec: InstabilitySpec,
    null: Sequence[Findings],
    dates: NDArray[np.datetime64],
    panel: Balanced,
    seed: int,
) -> dict[str, pd.DataFrame]:
    standardised, rows = standardised_paths(paths), len(paths.values)
    moving = standardised[:, varies(standardised)]
    most = min(MOST_FACTORS, moving.shape[1])
    components = principal_components(moving, most)
    if paths.factors is None and spec.extraction == "likelihood":
        factors, loadings, of_likelihood = _by_likelihood(standardised, spec.path_factors)
    else:
        shown = components.factors[:, : spec.path_factors]
        factors, of_likelihood = shown if paths.factors is None else standardise(paths.factors)[0], {}
        loadings = least_squares(factors, standardised).T
    # The sign of a factor is arbitrary: its largest loading is made positive. Of several, take the first.
    largest = np.abs(loadings) >= np.abs(loadings).max(axis=0) - _TIED * spec.refine
    signs = np.sign(loadings[largest.argmax(axis=0), np.arange(factors.shape[1])])
    factors, loadings, numbers = factors * signs, loadings * signs, range(1, factors.shape[1] + 1)
    counts = factor_counts(moving, components, most, np.random.default_rng(seed))
    statistics = {
        **{f"factors_by_{rule}": count for rule, count in counts.items()},
        **paths.statistics,
        **_pvalues(paths.tested, null),
        **of_likelihood,
        "converged": paths.converged,
        "simulations": len(null),
        "simulations_converged": sum(one.converged for one in null),
    }
    return {
        "coefficients": _dated(dates[-rows:], "parameter", paths.names, paths.values),
        "instability": _shares(Findings.of(paths, spec), null).iloc[:most],
        "instability_factors": _dated(dates[-rows:], "factor", numbers, factors),
        "instability_loadings": pd.DataFrame(
            {**product_columns({"parameter": paths.names, "factor": numbers}), "loading": loadings.ravel()}
        ),
        "instability_correlations": _correlations(factors, numbers, panel),
        "instability_statistics": pd.DataFrame(
            {"statistic": list(statistics), "value": map(float, statistics.values())}
        ),
    }


def _by_likelihood(standardised: Array, count: int) -> tuple[Array, Array, dict[str, float]]:
    """The factors and loadings of the exact factor model, and the share of the paths that each explains."""
    moving = varies(standardised)
    found = factor_analysis(standardised[:, moving], count)
    loadings = np.zeros((len(moving), found.loadings.shape[1]))
    loadings[moving] = found.loadings
    shares = (found.loadings**2).mean(axis=0)
    statistics = {f"likelihood_share_{number}": share for number, share in enumerate(shares, start=1)}
    return standardise(found.factors)[0], loadings, statistics | {"extraction_converged": found.converged}


def _dated(
    dates: NDArray[np.datetime64], key: str, names: Sequence[str] | range, values: Array
) -> pd.DataFrame:
    return pd.DataFrame(
        {"date": dates.repeat(len(names)), key: np.tile(names, len(dates)), "value": values.ravel()}
    )


def _shares(found: Findings, null: Sequence[Findings]) -> pd.DataFrame:
    simulated = np.array([one.shares for one in null])
    lower, median, upper = np.quantile(simulated, [0.05, 0.5, 0.95], axis=0)
    columns = {
        "factor": np.arange(1, len(median) + 1),
        "variance_share": found.shares,
        "null_share": median,
        "null_lower_90": lower,
        "null_upper_90": upper,
        "pvalue": pvalue(found.shares, simulated),
        "converged": found.converged,
    }
    return pd.DataFrame(columns)


def _pvalues(tested: dict[str, float], null: Sequence[Findings]) -> dict[str, float]:
    """These measure how far the coefficients move, where a share measures only how alike they move."""
    return {
        f"{name}_pvalue": float(pvalue(value, np.array([one.tested[name] for one in null])))
        for name, value in tested.items()
    }


def _correlations(factors: Array, numbers: range, panel: Balanced) -> pd.DataFrame:
    values = panel.values[-len(factors) :]
    correlations = np.full((len(numbers), len(panel.names)), np.nan)
    usable = varies(values)
    correlations[:, usable] = (
        standardise(factors)[0].T @ standardise(values[:, usable])[0] / (len(values) - 1)
    )
    keys = product_columns({"factor": numbers, "series": panel.names})
    return pd.DataFrame({**keys, "correlation": correlations.ravel()})
