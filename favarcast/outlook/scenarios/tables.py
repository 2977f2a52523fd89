"""A scenario beside the baseline, and how unusual it is."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from favarcast.numerics.two_piece import FREEDOM
from favarcast.outlook.scenarios.central import Solution
from favarcast.outlook.scenarios.conditions import Condition, Scenario
from favarcast.outlook.table import outlook_table, outlook_values
from favarcast.panel.paths import Paths

_CELL = ("target", "frequency", "measure", "period")
FAR_OUT = "far outside history"
# The least chance for each verdict.
_VERDICTS = {"ordinary": 0.05, "unusual": 0.005, "very unusual": 0.0001, FAR_OUT: 0}


def scenario_table(
    scenario: Scenario,
    paths: Mapping[str, Paths],
    baseline: Mapping[str, Paths],
    model: str,
    months: range,
    band_ends: Mapping[str, float],
) -> pd.DataFrame:
    table = outlook_table(paths.values(), model, months, band_ends)
    before = outlook_values((baseline[name] for name in paths), months)
    # A value that the conditions decide has a band of rounding errors, which need not hold it.
    sizes = {name: np.nanmax(np.abs(one.central)) for name, one in paths.items()}
    rounding = 1e-11 * table["target"].map(sizes).where(table["measure"] == "level", 100).to_numpy()[:, None]
    values, bands = table[["value"]].to_numpy(), table[list(band_ends)].to_numpy()
    table[list(band_ends)] = np.where(np.abs(bands - values) <= rounding, values, bands)

    cells = list(zip(*(table[key].tolist() for key in _CELL), strict=True))
    held, beside = _by_cell(scenario.conditions), _by_cell(scenario.beside)
    table.insert(0, "scenario", scenario.name)
    return table.assign(
        baseline=before,
        difference=table["value"] - before,
        given=[held.get(cell, beside.get(cell, np.nan)) for cell in cells],
        conditioned=[cell in held for cell in cells],
    )


def _by_cell(conditions: Iterable[Condition]) -> dict[tuple[str, ...], float]:
    return {(one.series, *one.view, one.when): one.value for one in conditions}


def plausibility(solution: Solution, model: str) -> dict[str, Any]:
    """A row of the table. Chances are from Student's t, as the bands are, since history has fat tails.

    Many conditions that are no surprise would dilute one that is, so the verdict heeds the farthest too.
    """
    scenario, count = solution.scenario, len(solution.surprises)
    driven = solution.loadings * solution.responses.driving(scenario.shocks)
    alone = solution.surprises / np.hypot(np.linalg.norm(driven, axis=1), solution.spreads)
    distance, farthest = np.linalg.norm(solution.gain @ solution.surprises), int(np.abs(alone).argmax())
    pvalue = fdtrc(count, FREEDOM, distance**2 / count)
    chance = min(pvalue, fdtrc(1, FREEDOM, alone[farthest] ** 2))
    return {
        "scenario": scenario.name,
        "model": model,
        "conditions": count,
        "distance": distance,
        "pvalue": pvalue,
        "farthest": str(solution.conditions[farthest]),
        "deviations": alone[farthest],
        "chance": chance,
        "verdict": next(verdict for verdict, least in _VERDICTS.items() if chance >= least),
        "shocks": ", ".join(scenario.shocks),
        "definition": scenario.definition,
    }
