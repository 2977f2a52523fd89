"""Cumulative squared error against the benchmark: when each model gained or lost."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report.forecasts import in_pipeline_order
from favarcast.report.page.charts import BLUE, GREY, INK, chart, year_axis, years
from favarcast.report.page.results import Results
from favarcast.report.ratios import benchmark_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CHARTS = 6


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("backtest"):
        return None
    backtest, run = results.tables["backtest"], results.run_of("backtest")
    horizon, benchmark = int(backtest["horizon"].min()), benchmark_of(run)
    backtest = backtest[backtest["horizon"] == horizon]
    samples = {"all": {"exclude": []}} | run["pipeline"]["evaluate"].get("samples", {})
    span = horizon if run["pipeline"]["forecast"]["quantity"] == "average" else 1
    targets = in_pipeline_order(backtest["target"], run)
    charted = targets[:_MOST_CHARTS]
    # Where not all fit, a sample that leaves out a crisis says more than the whole, which that step fills.
    samples = dict(list(samples.items())[-(_MOST_CHARTS // len(charted)) :])
    groups = {}
    for sample, settings in samples.items():
        cards = []
        for target in charted:
            rows = backtest[backtest["target"] == target]
            excluded = _excluded(rows["date"], settings["exclude"], results.frequency("backtest"), span)
            gains = cumulative_gains(rows.assign(actual=rows["actual"].mask(excluded)), benchmark)
            if not gains.empty:
                best = str(gains.iloc[-1].idxmax())
                unit = f"Per cent of the total of {benchmark}, at horizon {horizon}; sample {sample}"
                draw, name = partial(_draw, gains, best), f"{target}-{sample}"
                svg = chart(draw, f"Squared error saved on {target}", unit=unit, name=name)
                cards.append({"target": target, "best": best, "gain": gains[best].iloc[-1], "chart": svg})
        if cards:
            groups[sample] = cards
    counts = {"charted": len(charted), "targets": len(targets)}
    return {"groups": groups, "benchmark": benchmark, "horizon": horizon, **counts} if groups else None


def cumulative_gains(rows: pd.DataFrame, benchmark: str) -> pd.DataFrame:
    """By date and model, the squared error saved so far, in per cent of the benchmark's total."""
    losses = rows.assign(loss=(rows["forecast"] - rows["actual"]) ** 2)
    wide = losses.pivot(index="date", columns="model", values="loss")
    if not (total := wide[benchmark].sum()):
        return pd.DataFrame()
    saved = wide.drop(columns=benchmark).rsub(wide[benchmark], axis=0).dropna(axis=1, how="all")
    return 100 * saved.fillna(0).cumsum() / float(total)


def _excluded(dates: "pd.Series[Any]", spans: list[list[str]], frequency: Frequency, length: int) -> Any:
    """Which forecasts are of a quantity, `length` periods long, that reaches into one of the spans."""
    periods = (dates.dt.year * 12 + dates.dt.month - 1) // frequency.months
    excluded = pd.Series(False, dates.index)
    for first, last in spans:
        excluded |= periods.between(frequency.parse(first), frequency.parse(last, last=True) + length - 1)
    return excluded


def _draw(gains: pd.DataFrame, best: str, axes: "Axes") -> None:
    dates = years(gains.index)
    axes.plot(dates, gains.to_numpy(), color=GREY, linewidth=0.7)
    axes.axhline(0, color=INK, linewidth=0.8, linestyle=":")
    axes.plot(dates, gains[best].to_numpy(), color=BLUE, linewidth=1.8, label=best)
    year_axis(axes)
