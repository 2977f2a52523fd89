"""RMSE ratios as a heat map."""

from bisect import bisect
from math import isnan
from typing import Any

from favarcast.report.forecasts import headline_of, in_pipeline_order
from favarcast.report.page.charts import MOST_TARGETS
from favarcast.report.page.results import Results
from favarcast.report.ratios import Grid, against_benchmark, benchmark_of, grid, mean_grid

# More horizons than this do not fit a phone.
COLUMNS = 4
_EDGES = (0.85, 0.93, 0.98, 1.02, 1.07, 1.15)
_SHADES = ("b3", "b2", "b1", "", "w1", "w2", "w3")


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("scores"):
        return None
    run = results.run_of("scores")
    scores = against_benchmark(results.tables["scores"], run)
    by_target = dict(list(scores.groupby("target")))
    maps = [(name, _parts(grid(by_target[name]))) for name in in_pipeline_order(scores["target"], run)]
    many = len(maps) > MOST_TARGETS
    return {
        "shown": [(f"Mean over {len(maps)} targets", _parts(mean_grid(scores)))] if many else maps,
        "folded": maps if many else [],
        "benchmark": benchmark_of(run),
        "evaluation": run["pipeline"]["evaluate"],
        "headline": headline_of(run),
        "shade": shade,
    }


def _parts(whole: Grid) -> list[Grid]:
    return [part for sample in whole.by_sample() for part in sample.split(COLUMNS)]


def shade(ratio: float) -> str:
    return "" if isnan(ratio) else _SHADES[bisect(_EDGES, ratio)]
