"""`estimate`: each model's equations, the factors behind it, and how much of each series they explain."""

from typing import cast

import numpy as np
import pandas as pd

from favarcast.errors import FavarcastError, FitError, listing
from favarcast.models.state_space.sparse_favar import SparseFavar
from favarcast.numerics.components import standardise
from favarcast.numerics.regression import least_squares
from favarcast.panel.observed import Factors, ObservedFactors
from favarcast.panel.tables import product_columns
from favarcast.panel.window import Window
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.equations import equation_tables
from favarcast.pipeline.stages.posterior import BANDS, groups_of, posterior_tables
from favarcast.pipeline.study import Study

_TYPES = {
    "factors": {"model": "str", "date": "datetime64[us]", "factor": "str"}
    | dict.fromkeys(["value", *BANDS], "float64"),
    "loadings": {"model": "str", "series": "str", "factor": "str"}
    | dict.fromkeys(["loading", "inclusion"], "float64"),
    "fit": {"model": "str", "series": "str", "r2": "float64"},
}
_SPARSE_TYPES = {
    "factor_labels": dict.fromkeys(["model", "factor", "label", "series"], "str")
    | {"loading_count": "int64", "cluster_share": "float64"},
    "sampling": {"model": "str", "statistic": "str", "value": "float64"},
    "modes": {"model": "str", "mode": "int64", "log_posterior": "float64"}
    | {"pilots": "int64", "sampled": "bool", "series": "str"},
}


def estimate(study: Study) -> Tables:
    by_model, models = [], study.lineup.models(study.estimates)
    for name, estimates in study.estimates.items():
        _note_unfitted(name, estimates.unfitted, study)
        widest = max(estimates.parts, key=lambda part: part.factor_count, default=None)
        seen = estimates.adjusted(study.window).window
        if models[name].labels_factors and estimates.any_fitted:
            try:
                by_model.append(posterior_tables(name, cast(SparseFavar, models[name]), study))
            except FitError as error:  # its forecasts may rest on an earlier refit date
                study.notes.add(f"{name} has no posterior for the whole window ({error})")
        elif widest and widest.factor_map and _has_latent_factors(widest.factor_map):
            by_model.append(_factor_tables(name, widest.factor_map, widest.factor_count, seen))
    if not any(estimates.any_fitted for estimates in study.estimates.values()):
        name, estimates = next(iter(study.estimates.items()))
        raise FavarcastError(f"No model could be fitted. {name}: {next(iter(estimates.unfitted.values()))}.")
    tables = {table: _joined([one[table] for one in by_model], types) for table, types in _TYPES.items()}
    return tables | equation_tables(study) | _sparse_tables(by_model, study) | _likelihood_ratios(study)


def _note_unfitted(model: str, reasons: dict[str, str], study: Study) -> None:
    """Models that fail alike share a warning."""
    for reason in dict.fromkeys(reasons.values()):
        targets = listing((target for target in reasons if reasons[target] == reason), most=10)
        study.notes.add(f"Not fitted for {targets} ({reason})", [model])


def _sparse_tables(by_model: list[Tables], study: Study) -> Tables:
    """No tables where there is no sparse model."""
    if not (sparse := [one for one in by_model if "sampling" in one]):
        return {}
    parts = {table: [one[table] for one in sparse if table in one] for table in _SPARSE_TYPES}
    tables = {table: _joined(parts[table], types) for table, types in _SPARSE_TYPES.items()}
    groups = pd.DataFrame(sorted(groups_of(study).items()), columns=["series", "group"])
    return tables | {"series_groups": groups}


def _has_latent_factors(factor_map: Factors) -> bool:
    return not isinstance(factor_map, ObservedFactors) or factor_map.components is not None


def _likelihood_ratios(study: Study) -> Tables:
    """Each FAVAR against the plain VAR in its observed series. No table where there is no such model."""
    rows = {
        (name, *test)
        for name, estimates in study.estimates.items()
        for part in estimates.parts
        if (test := part.likelihood_ratio(estimates.adjusted(study.window).window))
    }
    columns = ["model", "observed", "statistic", "df", "pvalue"]
    return {"likelihood_ratio": pd.DataFrame(sorted(rows), columns=columns)} if rows else {}


def _factor_tables(model: str, factor_map: Factors, count: int, window: Window) -> Tables:
    names, factors = factor_map.names[:count], factor_map.factors(window)[:, :count]
    series, standardised = window.balanced.names, standardise(window.balanced.values)[0]
    loadings = least_squares(factors - factors.mean(axis=0), standardised).T
    dates = window.frequency.timestamps(window.periods)
    by_series = product_columns({"series": series, "factor": names})
    shares = (factors @ loadings.T).var(axis=0, ddof=1)
    columns = {
        "factors": {
            "date": dates.repeat(count),
            "factor": np.tile(names, len(dates)),
            "value": factors.ravel(),
        },
        "loadings": {**by_series, "loading": loadings.ravel()},
        "fit": {"series": series, "r2": np.minimum(shares, 1)},
    }
    return {table: pd.DataFrame({"model": model, **values}) for table, values in columns.items()}  # type: ignore[dict-item]


def _joined(tables: list[pd.DataFrame], types: dict[str, str]) -> pd.DataFrame:
    table = pd.concat(tables) if tables else pd.DataFrame(columns=list(types))
    keys = [column for column, kind in types.items() if kind != "float64"]
    return table.reindex(columns=list(types)).astype(types).sort_values(keys, ignore_index=True)
