"""How often the bands held the outcome."""

from typing import Any

from favarcast.report.forecasts import band_labels
from favarcast.report.page.results import Results
from favarcast.report.page.sections.ratios import COLUMNS
from favarcast.report.ratios import against_benchmark
from favarcast.report.text import MISSING, number

# Coverage further than this many points from the band's level is marked.
_TOLERANCE = 5


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("scores") or not (bands := band_labels(results.tables["scores"], "coverage_")):
        return None
    scores = against_benchmark(results.tables["scores"], results.run_of("scores"))
    cells = scores[scores["sample"] == "all"].groupby(["model", "horizon"])
    tables = []
    for band in bands:
        shares = 100 * cells[f"coverage_{band}"].mean().unstack().loc[scores["model"].unique()]
        for first in range(0, shares.shape[1], COLUMNS):
            part = shares.iloc[:, first : first + COLUMNS]
            rows = {model: [_cell(share, float(band)) for share in row] for model, row in part.iterrows()}
            tables.append({"band": band, "horizons": list(part.columns), "rows": rows})
    return {"tables": tables, "tolerance": _TOLERANCE}


def _cell(share: float, level: float) -> tuple[str, str]:
    """The text and its shade."""
    text = number(share, 1)
    if text == MISSING:
        return text, ""
    if abs(round(share) - level) <= _TOLERANCE:
        return f"{text}%", ""
    return (f"▾ {text}%", "w1") if share < level else (f"▴ {text}%", "b1")
