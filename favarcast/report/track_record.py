"""The track record as small tables of text, by horizon: against others, in the folder, and for efficiency."""

from dataclasses import dataclass

import pandas as pd

from favarcast.panel.codes import LOG_CODES
from favarcast.report import Record
from favarcast.report.forecasts import band_labels, headline_of, in_pipeline_order, unit_of
from favarcast.report.outlook import UNITS
from favarcast.report.ratios import benchmark_of
from favarcast.report.text import MISSING, number, ratio, stars

VIEW = ["source", "target", "frequency", "measure"]
_MOST_HORIZONS = 8


@dataclass(frozen=True)
class ByHorizon:
    title: str
    unit: str
    horizons: list[int]
    rows: dict[str, list[str]]


def against_others(comparison: pd.DataFrame, record: Record) -> list[ByHorizon]:
    """For each source and view: its RMSE, and each model's over it, the headline's first."""
    tables, models = (
        [],
        {*record["pipeline"]["forecast"]["models"], *record["pipeline"]["evaluate"]["benchmarks"]},
    )
    for (source, target, frequency, measure), rows in comparison.groupby(VIEW):
        shown = _thinned(rows)
        theirs = shown[~shown["model"].isin(models)]
        lines = {"forecasts": list(map(str, theirs["n"])), f"RMSE of {source}": _sized(theirs["rmse"])}
        for model in sorted(models, key=lambda name: (name != headline_of(record), name)):
            own = shown[shown["model"] == model]
            lines[model] = [
                ratio(one) + stars(p) for one, p in zip(own["rmse_ratio"], own["dm_pvalue"], strict=True)
            ]
        unit = f"{frequency}, {_unit_of(str(measure))}"
        tables.append(ByHorizon(f"{target} against {source}", unit, list(theirs["horizon"]), lines))
    return tables


def _unit_of(measure: str) -> str:
    return next(unit for name, unit in UNITS.items() if name == measure)


def tracked_model(scores: pd.DataFrame, record: Record) -> str:
    """The headline, unless it is too new to have an outcome."""
    counts = scores.groupby("model")["n"].sum()
    return headline_of(record) if headline_of(record) in counts else str(counts.idxmax())


def own_scores(scores: pd.DataFrame, record: Record) -> dict[str, ByHorizon]:
    """By target."""
    model, tables = tracked_model(scores, record), {}
    scores = scores[scores["model"] == model]
    for target in in_pipeline_order(scores["target"], record):
        rows = _thinned(scores[scores["target"] == target])
        size = rows["rmse"].min() / 10
        lines = {"forecasts": list(map(str, rows["n"]))}
        lines |= {label: [number(one, size) for one in rows[label.lower()]] for label in ("RMSE", "bias")}
        if model != benchmark_of(record) and rows["rmse_ratio"].notna().any():
            lines[f"ratio to {benchmark_of(record)}"] = list(map(ratio, rows["rmse_ratio"]))
        for band in band_labels(rows.dropna(axis=1, how="all"), "coverage_")[-1:]:
            shares = rows[f"coverage_{band}"]
            lines[f"in the {band}% band"] = [MISSING if pd.isna(one) else f"{one:.0%}" for one in shares]
        unit = "per cent of the level" if unit_of(target, record).code in LOG_CODES else "its own units"
        tables[target] = ByHorizon(target, f"errors in {unit}", list(rows["horizon"]), lines)
    return tables


def efficiency_tests(efficiency: pd.DataFrame, record: Record, most: int) -> list[ByHorizon]:
    """Of the headline model, for the first targets."""
    tables, own = [], efficiency[efficiency["model"] == headline_of(record)]
    for target in in_pipeline_order(own["target"], record)[:most]:
        rows, unit, lines = _thinned(own[own["target"] == target]), unit_of(target, record), {}
        for test, label in ("bias", "bias"), ("mincer-zarnowitz", "slope"), ("revisions", "revisions"):
            cells = rows[rows["test"] == test]
            figures = (
                _sized(cells["estimate"] * unit.difference_scale)
                if test == "bias"
                else [number(one, 0.01) for one in cells["estimate"]]
            )
            lines[label] = [text + stars(p) for text, p in zip(figures, cells["pvalue"], strict=True)]
        tables.append(ByHorizon(target, f"bias in {unit.difference_label}", list(cells["horizon"]), lines))
    return tables


def _sized(values: "pd.Series[float]") -> list[str]:
    return [number(one, values.abs().max() / 100) for one in values]


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """With evenly spaced horizons, where not all fit."""
    horizons = sorted(rows["horizon"].unique())
    return rows[rows["horizon"].isin(horizons[:: -(-len(horizons) // _MOST_HORIZONS)])]
