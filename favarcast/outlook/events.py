"""The probability of an event: the share of the draws in which all its statements hold."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from favarcast.outlook.statements import Statement
from favarcast.panel.paths import Paths

Events = Mapping[str, Sequence[Statement]]

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


def probabilities_table(events: Events, paths: Mapping[str, Paths], model: str) -> pd.DataFrame:
    columns = {
        "event": pd.Series(list(events), dtype=str),
        "model": model,
        "probability": np.array([probability(event, paths) for event in events.values()]),
        "definition": pd.Series([" and ".join(map(str, event)) for event in events.values()], dtype=str),
    }
    return pd.DataFrame(columns).sort_values("event", ignore_index=True)


def probability(event: Sequence[Statement], paths: Mapping[str, Paths]) -> float:
    """NaN if a value that it needs has no draws."""
    holds = []
    for statement in event:
        values = paths[statement.series].drawn(statement.view, statement.periods)
        if not len(values) or np.isnan(values).any():
            return np.nan
        # The mean of three months at a floor must not pass that floor by rounding.
        values = np.where(np.isclose(values, statement.value, rtol=1e-12, atol=0), statement.value, values)
        by_period = _COMPARISONS[statement.relation](values, statement.value)
        holds.append(by_period.any(axis=1) if statement.when == "by" else by_period.all(axis=1))
    return float(np.all(holds, axis=0).mean())
