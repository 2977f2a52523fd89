"""Calibration: where outcomes fell among the bands, and the scores of each model's distribution."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from favarcast.report import Record
from favarcast.report.forecasts import band_labels, headline_of, in_pipeline_order, unit_of
from favarcast.report.page.charts import BLUE, INK, MOST_TARGETS, Chart, chart
from favarcast.report.page.results import Results
from favarcast.report.page.sections.ratios import COLUMNS, shade
from favarcast.report.ratios import against_benchmark, benchmark_of
from favarcast.report.text import MISSING, decimals_for, number, ratio

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Coverage further than this many points from the band's level is marked.
_TOLERANCE = 5

# A cell's text and its shade.
Cell = tuple[str, str]


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("scores"):
        return None
    run = results.run_of("scores")
    scores = against_benchmark(results.tables["scores"], run)
    scores, headline = scores[scores["sample"] == "all"], headline_of(run)
    tables: list[dict[str, Any]] = []
    for band in (bands := band_labels(scores, "coverage_")):
        cell = partial(_coverage, level=float(band))
        tables += _tables(
            f"{band}% band", "share of outcomes inside", scores, "model", f"coverage_{band}", cell
        )
    if bands and "crps_ratio" in scores:
        about = f"over that of {benchmark_of(run)}; it scores the whole distribution"
        tables += _tables(
            "CRPS ratio", about, scores, "model", "crps_ratio", lambda one: (ratio(one), shade(one))
        )
    if "bias" in scores:
        about = "forecast less outcome; growth is annualised, in %"
        tables += _tables(f"Bias of {headline}", about, _biases(scores, run), "target", "bias", _signed)
    backtest = results.beside("backtest", "scores")
    slices = None if backtest is None else _chart(backtest[backtest["model"] == headline], headline)
    found = {"tables": tables, "chart": slices, "headline": headline, "tolerance": _TOLERANCE}
    return found if tables else None


def outcome_shares(backtest: pd.DataFrame) -> pd.DataFrame:
    """The per cent of outcomes between each two ends of the bands, `found` and `promised`, lowest first."""
    bands = band_labels(backtest, "lower_")
    ends = [*(f"lower_{band}" for band in reversed(bands)), *(f"upper_{band}" for band in bands)]
    rows = backtest[["actual", *ends]].dropna().to_numpy()
    actual, lower, upper = rows[:, :1], rows[:, 1 : len(bands) + 1], rows[:, len(bands) + 1 :]
    # An outcome on an end is inside the band, as in the scores.
    places = (actual >= lower).sum(axis=1) + (actual > upper).sum(axis=1)
    halves = np.array(bands, dtype=float) / 2
    edges = np.concatenate([[0], 50 - halves[::-1], 50 + halves, [100]])
    found = 100 * np.bincount(places, minlength=len(ends) + 1) / max(len(rows), 1)
    return pd.DataFrame({"from": edges[:-1], "promised": np.diff(edges), "found": found})


def _chart(backtest: pd.DataFrame, model: str) -> Chart | None:
    if not band_labels(backtest, "lower_") or not (shares := outcome_shares(backtest))["found"].any():
        return None
    unit = f"Per cent of outcomes, by percentile of the forecasts of {model}"
    return chart(partial(_draw, shares), "Where the outcomes fell", unit=unit, name="outcomes")


def _draw(shares: pd.DataFrame, axes: "Axes") -> None:
    places = np.arange(len(shares))
    axes.bar(places, shares["found"], 0.7, color=BLUE, alpha=0.45, label="outcomes")
    axes.hlines(shares["promised"], places - 0.42, places + 0.42, color=INK, label="promised")
    for place, (_, promised, found) in zip(places, shares.to_numpy(), strict=True):
        axes.annotate(
            f"{found:.1f}", (place, max(found, promised)), (0, 2), textcoords="offset points", ha="center"
        )
    axes.set_xticks(places, [f"{start:g}–{start + size:g}" for start, size, _ in shares.to_numpy()])
    axes.margins(y=0.12)


def _biases(scores: pd.DataFrame, run: Record) -> pd.DataFrame:
    own = scores[scores["model"] == headline_of(run)].set_index("target")
    own = own.loc[in_pipeline_order(own.index.to_series(), run)[:MOST_TARGETS]].reset_index()
    scales = [unit_of(name, run).difference_scale for name in own["target"]]
    # A bias matters as a share of the errors' size.
    digits = (
        (own["rmse"] * scales / 30).where(own["rmse"] > 0).map(decimals_for, na_action="ignore").fillna(2)
    )
    return own.assign(
        bias=[round(bias, int(n)) for bias, n in zip(own["bias"] * scales, digits, strict=True)]
    )


def _tables(
    title: str, about: str, scores: pd.DataFrame, key: str, column: str, cell: Callable[[float], Cell]
) -> Iterator[dict[str, Any]]:
    """The mean of a score by `key` and horizon, in parts that fit a phone."""
    means = scores.groupby([key, "horizon"])[column].mean().unstack().loc[scores[key].unique()]
    for first in range(0, means.shape[1], COLUMNS):
        part = means.iloc[:, first : first + COLUMNS]
        rows = {name: [cell(value) for value in row] for name, row in part.iterrows()}
        yield {"title": title, "about": about, "key": key, "horizons": list(part.columns), "rows": rows}


def _coverage(share: float, level: float) -> Cell:
    text = number(100 * share, 1)
    if text == MISSING:
        return text, ""
    if abs(round(100 * share) - level) <= _TOLERANCE:
        return f"{text}%", ""
    return (f"▾ {text}%", "w1") if 100 * share < level else (f"▴ {text}%", "b1")


def _signed(bias: float) -> Cell:
    return MISSING if np.isnan(bias) else f"{bias:+z,g}", ""
