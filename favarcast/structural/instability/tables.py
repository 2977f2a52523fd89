"""One method's findings as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from favarcast.numerics import Array
from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.factor_counts import factor_counts
from favarcast.numerics.regression import least_squares
from favarcast.panel.cleaning import varies
from favarcast.panel.tables import product_columns
from favarcast.panel.window import Balanced
from favarcast.structural.instability.null import MOST_FACTORS, Findings, pvalue, standardised_paths
from favarcast.structural.instability.paths import Paths

_SHOWN_FACTORS = 3


def method_tables(
    paths: Paths, null: Sequence[Findings], dates: NDArray[np.datetime64], panel: Balanced, seed: int
) -> dict[str, pd.DataFrame]:
    standardised, rows = standardised_paths(paths), len(paths.values)
    moving = standardised[:, varies(standardised)]
    most = min(MOST_FACTORS, moving.shape[1])
    components = principal_components(moving, most)
    factors = (
        components.factors[:, :_SHOWN_FACTORS] if paths.factors is None else standardise(paths.factors)[0]
    )
    loadings = least_squares(factors, standardised).T
    # The sign of a factor is arbitrary: its largest loading is made positive.
    signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(factors.shape[1])])
    factors, loadings, numbers = factors * signs, loadings * signs, range(1, factors.shape[1] + 1)
    counts = factor_counts(moving, components, most, np.random.default_rng(seed))
    statistics = {
        **{f"factors_by_{rule}": count for rule, count in counts.items()},
        **_with_pvalues(paths.statistics, null),
        "converged": paths.converged,
        "simulations": len(null),
        "simulations_converged": sum(one.converged for one in null),
    }
    return {
        "coefficients": _dated(dates[-rows:], "parameter", paths.names, paths.values),
        "instability": _shares(Findings.of(paths), null).iloc[:most],
        "instability_factors": _dated(dates[-rows:], "factor", numbers, factors),
        "instability_loadings": pd.DataFrame(
            {**product_columns({"parameter": paths.names, "factor": numbers}), "loading": loadings.ravel()}
        ),
        "instability_correlations": _correlations(factors, numbers, panel),
        "instability_statistics": pd.DataFrame(
            {"statistic": list(statistics), "value": map(float, statistics.values())}
        ),
    }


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


def _with_pvalues(statistics: dict[str, float], null: Sequence[Findings]) -> dict[str, float]:
    """These measure how far the coefficients move, where a share measures only how alike they move."""
    return statistics | {
        f"{name}_pvalue": float(pvalue(statistics[name], np.array([one.statistics[name] for one in null])))
        for name in statistics.keys() & {"drift", "likelihood_ratio"}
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
