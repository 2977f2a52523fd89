"""`estimate`: the factors behind each model, and how much of each series they explain."""

import numpy as np
import pandas as pd

from favarcast.errors import FavarcastError
from favarcast.evaluation.tables import product_columns
from favarcast.panel.factors import FactorMap
from favarcast.panel.window import Window
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study

_TYPES = {
    "factors": {"model": "str", "date": "datetime64[us]", "factor": "str", "value": "float64"},
    "loadings": {"model": "str", "series": "str", "factor": "str", "loading": "float64"},
    "fit": {"model": "str", "series": "str", "r2": "float64"},
}


def estimate(study: Study) -> Tables:
    by_model = []
    for name, estimates in study.estimates.items():
        for target, reason in estimates.unfitted.items():
            study.notes.add(f"{name} was not fitted ({reason}) for", [target])
        widest = max(estimates.parts, key=lambda part: part.factor_count, default=None)
        if widest and widest.factor_map:
            by_model.append(_factor_tables(name, widest.factor_map, widest.factor_count, study.window))
    if not any(estimates.any_fitted for estimates in study.estimates.values()):
        name, estimates = next(iter(study.estimates.items()))
        raise FavarcastError(f"No model could be fitted. {name}: {next(iter(estimates.unfitted.values()))}.")
    return {table: _joined([one[table] for one in by_model], types) for table, types in _TYPES.items()}


def _factor_tables(model: str, factor_map: FactorMap, count: int, window: Window) -> Tables:
    names = [f"F{number + 1}" for number in range(count)]
    factors, loadings = factor_map.factors(window)[:, :count], factor_map.loadings[:, :count]
    dates = window.frequency.timestamps(window.periods)
    by_series = product_columns({"series": factor_map.series, "factor": names})
    # The standardised series have a sum of squares of T − 1, and the factors of T.
    shares = (loadings**2).sum(axis=1) * len(window) / (len(window) - 1)
    columns = {
        "factors": {
            "date": dates.repeat(count),
            "factor": np.tile(names, len(dates)),
            "value": factors.ravel(),
        },
        "loadings": {**by_series, "loading": loadings.ravel()},
        "fit": {"series": factor_map.series, "r2": np.minimum(shares, 1)},
    }
    return {table: pd.DataFrame({"model": model, **values}) for table, values in columns.items()}  # type: ignore[dict-item]


def _joined(tables: list[pd.DataFrame], types: dict[str, str]) -> pd.DataFrame:
    table = pd.concat(tables) if tables else pd.DataFrame(columns=list(types))
    return table.astype(types).sort_values(list(types)[:-1], ignore_index=True)
