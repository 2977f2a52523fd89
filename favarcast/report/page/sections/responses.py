"""What a shock does to each chosen series, with bands and other models beside it."""

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.report.forecasts import band_labels
from favarcast.report.page.charts import BLUE, INK, MOST_RESPONSES, ORANGE, Chart, chart
from favarcast.report.page.results import Results
from favarcast.report.responses import Responses
from favarcast.report.shocks import describe_shock, doubts, findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Dashes and colour of each further model. The dashes alone tell them apart.
Stroke = tuple[tuple[int, ...], str]
_DASHES = (5, 2), (1, 1), (6, 2, 1, 2), (2, 4), (12, 2), (5, 2, 1, 2, 1, 2), (1, 4), (9, 6)


def context(results: Results) -> dict[str, Any] | None:
    if (responses := results.responses()) is None:
        return None
    series, strokes, cards = responses.series, _strokes(responses), []
    for name in series[:MOST_RESPONSES]:
        others = responses.levels(name, "irf_models") if strokes else None
        draw, unit = partial(_draw, responses.levels(name), others, strokes), responses.unit(name).label
        description = f"Response of {name} to the shock to {responses.shock}, in {unit}"
        cards.append({"name": name, "unit": unit, "chart": chart(draw, description, height=1.9)})
    return {
        "shock": describe_shock(responses),
        "doubts": doubts(responses),
        "findings": findings(responses),
        "step": responses.step,
        "model": responses.settings.get("model", "estimate"),
        "strokes": strokes,
        "bands": band_labels(responses.tables["irf"], "cumulative_lower_"),
        "has_set": "cumulative_set_lower" in responses.tables["irf"],
        "cards": cards,
        "count": len(series),
        "factors": _factor_cards(responses),
    }


def _factor_cards(responses: Responses) -> dict[str, Chart]:
    """A factor has no level, so its chart shows the `response` columns."""
    if (table := responses.tables.get("factor_irf")) is None:
        return {}
    cards = {}
    for name in sorted(table["series"].unique(), key=lambda name: (len(name), name))[:MOST_RESPONSES]:
        rows = table[table["series"] == name].set_index("horizon").filter(regex="^(response|lower|upper|set)")
        path = rows.add_prefix("cumulative_").rename(columns={"cumulative_response": "cumulative"})
        description = f"Response of the factor {name} to the shock to {responses.shock}"
        cards[name] = chart(partial(_draw, path, None, {}), description, height=1.5)
    return cards


def _strokes(responses: Responses) -> dict[str, Stroke]:
    if "irf_models" not in responses.tables:
        return {}
    others = responses.tables["irf_models"]["model"].unique()
    names = [name for name in others if name != responses.settings.get("model")]
    return dict(zip(names, zip(cycle(_DASHES), cycle((ORANGE, INK, INK))), strict=False))


def _draw(
    levels: pd.DataFrame, others: pd.DataFrame | None, strokes: dict[str, Stroke], axes: "Axes"
) -> None:
    horizons, alone = levels.index.to_numpy(), len(levels) == 1
    marker = "o" if alone else ""
    axes.axhline(0, color=INK, linewidth=0.5)
    for label in band_labels(levels, "cumulative_lower_"):
        lower, upper = (levels[f"cumulative_{end}_{label}"].to_numpy() for end in ("lower", "upper"))
        shade = axes.vlines if alone else axes.fill_between
        shade(horizons, lower, upper, color=BLUE, alpha=0.18, linewidth=16 * alone)
    for _, edge in levels.filter(like="_set_").items():
        axes.plot(horizons, edge.to_numpy(), color=INK, linewidth=0.8, marker="_" if alone else "")
    axes.plot(horizons, levels["cumulative"].to_numpy(), color=BLUE, linewidth=2, marker=marker)
    for model, rows in () if others is None else others.groupby("model"):
        if model in strokes:
            dashes, colour = strokes[str(model)]
            steps, path = rows.index.get_level_values("horizon"), rows["cumulative"].to_numpy()
            axes.plot(steps, path, color=colour, dashes=dashes, marker="o" * (len(path) == 1), label=model)
    last = int(horizons[-1])
    step = next((step for step in (1, 2, 4, 6, 12, 24, 60) if last / step <= 5), 120)
    axes.set_xticks(range(0, last + 1, step))
