"""What was left out, filled or stale, and which fits failed."""

from typing import Any

from favarcast.report.basis import notes_of
from favarcast.report.failures import count_failures
from favarcast.report.page.results import Results
from favarcast.report.text import period


def context(results: Results) -> dict[str, Any]:
    fitted = [name for name in ("forecast", "backtest") if results.has(name)]
    failures = [one for name in fitted for one in count_failures(name, results.tables[name])]
    warnings, remarks = notes_of(results.runs)
    return {
        "warnings": warnings,
        "remarks": remarks,
        "lists": _left_out_and_filled(results) | _stale(results),
        "fitted": bool(fitted),
        "failures": failures,
    }


def _left_out_and_filled(results: Results) -> dict[str, list[str]]:
    if not results.has("stationary") or (balanced := results.beside("balanced", "stationary")) is None:
        return {}
    gaps = results.tables["stationary"].drop(columns="date").isna().sum()
    filled = gaps[gaps.index.isin(balanced.columns) & (gaps > 0)].sort_values(ascending=False, kind="stable")
    return {
        "Left out of the factors": [name for name in gaps.index if name not in balanced],
        "Filled, with the number of periods": [f"{name} ({count})" for name, count in filled.items()],
    }


def _stale(results: Results) -> dict[str, list[str]]:
    if not results.has("series"):
        return {}
    series, frequency = results.tables["series"], results.frequency("series")
    late = series[series["last"] < series["last"].max()].sort_values(["last", "series"])
    ends = zip(late["series"], late["last"], strict=True)
    return {"Stale, with the last period": [f"{name} ({period(frequency, day)})" for name, day in ends]}
