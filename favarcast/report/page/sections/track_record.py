"""Past forecasts drawn against the outcome, the models against others, and the tests of efficiency."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report.forecasts import headline_of
from favarcast.report.outlook import Outlook, TargetOutlook
from favarcast.report.page.charts import BLUE, INK, MOST_TARGETS, ORANGE, Chart, chart, year_axis
from favarcast.report.page.results import Results
from favarcast.report.track_record import against_others, efficiency_tests, own_scores, tracked_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ORIGINS = 36


def context(results: Results) -> dict[str, Any] | None:
    record, scores = results.with_forecast("track_record"), results.with_forecast("track_scores")
    if record is None or scores is None or not results.has("outlook"):
        return None
    run = results.run_of("track_record")
    model, tables = tracked_model(scores, run), own_scores(scores, run)
    record, outlook = record[record["model"] == model], Outlook(results.tables["outlook"], run)
    cards = [
        {
            "target": target,
            "chart": _chart(target, record[record["target"] == target.name], outlook),
            "scores": tables[target.name],
        }
        for target in outlook.targets(MOST_TARGETS)
        if target.name in tables
    ]
    scored = record[record["error"].notna()]
    return {
        "model": model,
        "cards": cards,
        "others": len(tables) - len(cards),
        "origins": scored["origin"].nunique(),
        "hindsight": scored.loc[scored["hindsight"], "origin"].nunique(),
        "settings": scored["settings_hash"].nunique(),
        "linked": list(scored.loc[(scored["base_factor"] - 1).abs() > 1e-6, "target"].unique()),
        "unscored": int((record["error"].isna() & record["actual_level"].notna()).sum()),
    }


def others_context(results: Results) -> dict[str, Any] | None:
    if not results.has("comparison"):
        return None
    tables = against_others(results.tables["comparison"], results.run_of("comparison"))
    return {"tables": tables[:MOST_TARGETS], "count": len(tables)}


def efficiency_context(results: Results) -> dict[str, Any] | None:
    if not results.has("efficiency"):
        return None
    run = results.run_of("efficiency")
    return {
        "tables": efficiency_tests(results.tables["efficiency"], run, MOST_TARGETS),
        "model": headline_of(run),
    }


def _chart(target: TargetOutlook, rows: pd.DataFrame, outlook: Outlook) -> Chart:
    outcome, paths = past_paths(target, rows, outlook.origin.frequency)
    unit = f"{target.unit.capitalize()}. Past forecasts by {rows['model'].iloc[0]}; data to {outlook.origin}"
    draw = partial(_draw, outcome, paths, outlook.origin.last_month, target.frequency)
    return chart(draw, target.title, unit=unit, name=target.name)


def past_paths(
    target: TargetOutlook, rows: pd.DataFrame, frequency: Frequency
) -> tuple["pd.Series[float]", dict[int, "pd.Series[float]"]]:
    """The outcome and each origin's forecasts, in the outlook's measure and by the target's own periods.

    An origin is named by its last month. Its forecasts start on the outcome, where that is known.
    """
    months = {name: rows[name].dt.year * 12 + rows[name].dt.month - 1 for name in ("origin", "date")}
    periods, origins = months["date"] // target.frequency.months, months["origin"] + frequency.months - 1
    made = rows["yoy"] if target.measure == "yoy" else rows["level"] * rows["base_factor"]
    view = target.view(target.frequency, target.measure)
    outcome = pd.concat(
        [rows[f"actual_{target.measure}"].set_axis(periods), view["value"][view["published"]]]
    )
    outcome, paths = outcome.dropna().groupby(level=0).last(), {}
    # Counting back from the newest, so that it is always drawn.
    newest_first = sorted(origins[made.notna()].unique().tolist(), reverse=True)
    for origin in reversed(newest_first[:: len(newest_first) // (_MOST_ORIGINS + 1) + 1]):
        path = made[origins == origin].set_axis(periods[origins == origin]).dropna()
        start = min((origin + 1) // target.frequency.months, path.index[0]) - 1
        paths[origin] = pd.concat([outcome[outcome.index == start], path])
    return outcome, paths


def _draw(
    outcome: "pd.Series[float]",
    paths: dict[int, "pd.Series[float]"],
    newest: int,
    frequency: Frequency,
    axes: "Axes",
) -> None:
    def line(values: "pd.Series[float]", **look: Any) -> None:
        axes.plot(values.index.to_numpy() / frequency.per_year, values.to_numpy(), markersize=2, **look)

    line(outcome, color=INK, label="outcome", zorder=3, marker="o" if len(outcome) < 8 else "")
    for number, (origin, path) in enumerate(paths.items()):
        if origin == newest:
            line(path, color=ORANGE, marker="o", linestyle="--", label="today's")
        else:
            line(
                path, color=BLUE, marker="o", linewidth=0.7, alpha=0.6, label="past forecasts" * (not number)
            )
    year_axis(axes, frequency)
