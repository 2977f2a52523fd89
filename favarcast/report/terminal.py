"""The summary that a command prints. It fits 100 columns."""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from favarcast.panel.calendar import Frequency

Tables = Mapping[str, pd.DataFrame]

WIDTH = 100
# With more targets than this, the summary averages over them; the files keep every one.
MOST_TARGETS = 8
_RATIO_COLUMNS, _FORECAST_COLUMNS = 9, 6
# Of the periods estimated for a target that ends early, the summary shows the last few.
_RAGGED_PERIODS = 2


def print_summary(tables: Tables, pipeline: Mapping[str, Any], frequency: Frequency, out: Path) -> None:
    console = _console()
    if "panel" in tables or "stationary" in tables:
        wide = tables["panel" if "panel" in tables else "stationary"]
        first, last = (_period(frequency, wide["date"].iloc[row]) for row in (0, -1))
        console.print(f"{wide.shape[1] - 1} {frequency} series, {first} to {last}.")
    if "fit" in tables and len(tables["fit"]) and "forecast" not in tables:
        console.print(_factor_table(tables))
    if "scores" in tables:
        _print_ratios(console, tables, pipeline)
    if "forecast" in tables:
        _print_forecasts(console, tables, pipeline, frequency)
    for name in ("backtest", "forecast"):
        if name in tables:
            _print_failures(console, name, tables[name])
    console.print(
        f"\nWrote {len(tables)} {'table' if len(tables) == 1 else 'tables'} to {out}: {', '.join(tables)}."
    )


def print_catalogue(catalogue: pd.DataFrame) -> None:
    table = _table(None, [str(catalogue.columns[0]), "what it is, and its settings"], left=2)
    for name, description, settings in catalogue.itertuples(index=False):
        table.add_row(
            name, Text.assemble(description, "\n", (", ".join(_assignments(settings)), "dim"), "\n")
        )
    _console().print(table)


def _assignments(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _assignments(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={json.dumps(value)}"


def _console() -> Console:
    # Series are named by users: nothing in a name is markup.
    width = min(Console().width, WIDTH) if sys.stdout.isatty() else WIDTH
    return Console(width=width, markup=False, emoji=False, highlight=False)


def _table(title: str | None, headers: Sequence[str], left: int = 1) -> Table:
    table = Table(
        title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, padding=0, show_edge=False
    )
    table.min_width = len(title or "")  # Or a title wraps at the width of a narrow table.
    for index, header in enumerate(headers):
        table.add_column(header, justify="left" if index < left else "right", overflow="fold")
    return table


def _period(frequency: Frequency, day: Any) -> str:
    return frequency.label(frequency.period_of(day))


def _factor_table(tables: Tables) -> Table:
    table = _table("Factors", ["model", "factors", " mean R2"])
    counts = tables["loadings"].groupby("model")["factor"].nunique()
    for model, share in tables["fit"].groupby("model")["r2"].mean().items():
        table.add_row(str(model), str(counts[str(model)]), f"{share:.2f}")
    return table


def _print_ratios(console: Console, tables: Tables, pipeline: Mapping[str, Any]) -> None:
    evaluation, models = pipeline["evaluate"], list(tables["rmse_ratios"].columns[3:])
    benchmark = evaluation["benchmarks"][0]
    scores = tables["scores"][tables["scores"]["benchmark"] == benchmark]
    console.print(
        f"\nRMSE ratios to {benchmark}, {evaluation['first']} to {evaluation['last']}; below 1 is better."
    )
    console.print("> marks the best model. Diebold-Mariano against the benchmark: * 10%, ** 5%.")
    if (count := scores["target"].nunique()) > MOST_TARGETS:
        means = scores.groupby(["sample", "model", "horizon"], as_index=False)[["rmse_ratio"]].mean()
        scores = means.assign(target=f"Mean over {count} targets", dm_pvalue=1.0)
    for target, rows in scores.groupby("target"):
        ratios, pvalues = (
            rows.pivot(index="model", columns=["sample", "horizon"], values=name).loc[models]
            for name in ("rmse_ratio", "dm_pvalue")
        )
        columns: list[Any] = sorted(ratios.columns, key=lambda column: (column[0] != "all", column))
        for first in range(0, len(columns), _RATIO_COLUMNS):
            shown = columns[first : first + _RATIO_COLUMNS]
            console.print("", _ratio_table(str(target), ratios[shown], pvalues[shown]), sep="\n")


def _ratio_table(target: str, ratios: pd.DataFrame, pvalues: pd.DataFrame) -> Table:
    columns: list[Any] = list(ratios.columns)
    named = any(sample != "all" for sample, _ in columns)
    headers = [f" {sample}\n" * named + f" h={step}" for sample, step in columns]
    table = _table(target, ["model", *headers], left=len(headers) + 1)
    best = ratios.round(9) == ratios.round(9).min()
    for model, *row in zip(ratios.index, ratios.to_numpy(), pvalues.to_numpy(), best.to_numpy(), strict=True):
        table.add_row(model, *(_ratio_cell(*cell) for cell in zip(*row, strict=True)))
    return table


def _ratio_cell(ratio: float, pvalue: float, best: bool) -> Text:
    stars = "**" if pvalue < 0.05 else "*" if pvalue < 0.1 else ""
    number = "-" if pd.isna(ratio) else f"{ratio:.3f}" if ratio < 10 else f"{ratio:.3g}"
    return Text(f"{'>' if best else ' '}{number}{stars:<2}", style="bold green" if best else "")


def _print_forecasts(
    console: Console, tables: Tables, pipeline: Mapping[str, Any], frequency: Frequency
) -> None:
    forecast = tables["forecast"][tables["forecast"]["horizon"] > -_RAGGED_PERIODS]
    quantity = (
        "mean up to each date" if pipeline["forecast"]["quantity"] == "average" else "value at each date"
    )
    origin = _period(frequency, forecast["origin"].iloc[0])
    console.print(f"\nForecasts from {origin}: the transformed series' {quantity}.")
    if "scores" in tables:
        console.print("Each target's model has the lowest mean RMSE ratio over the horizons.")
        forecast = forecast.merge(_best_models(forecast, tables["rmse_ratios"]))
    targets = forecast["target"].unique()
    values = forecast[forecast["target"].isin(targets[:MOST_TARGETS])].pivot(
        index=["target", "model"], columns="date", values="forecast"
    )
    for first in range(0, values.shape[1], _FORECAST_COLUMNS):
        shown = values.iloc[:, first : first + _FORECAST_COLUMNS]
        table = _table(None, ["target", "model", *(_period(frequency, day) for day in shown)], left=2)
        for keys, row in zip(shown.index, shown.to_numpy(), strict=True):
            table.add_row(*keys, *(" -" if pd.isna(value) else f" {value:.4g}" for value in row))
        console.print("", table, sep="\n")
    if len(targets) > MOST_TARGETS:
        console.print(f"The other {len(targets) - MOST_TARGETS} targets are in forecast.csv.")


def _best_models(forecast: pd.DataFrame, ratios: pd.DataFrame) -> pd.DataFrame:
    """Each target's model. Means over different horizons do not compare, so the fewest gaps come first."""
    overall = ratios[ratios["sample"] == "all"].drop(columns="sample")
    cells = forecast.merge(overall.melt(["target", "horizon"], var_name="model", value_name="ratio"))
    ranks = cells.groupby(["target", "model"], as_index=False).agg(
        forecasts=("forecast", "count"), scored=("ratio", "count"), mean=("ratio", "mean")
    )
    ranked = ranks.sort_values(["forecasts", "scored", "mean"], ascending=[False, False, True])
    return ranked.drop_duplicates("target")[["target", "model"]]


def _print_failures(console: Console, name: str, table: pd.DataFrame) -> None:
    failed = table.loc[table["status"] != "ok", ["model", "status"]]
    if len(failed):
        console.print(
            f"\n{len(failed):,} of {len(table):,} rows of the {name} failed and have a status instead:"
        )
    alike = defaultdict(list)
    for model, statuses in failed.groupby("model")["status"]:
        alike[len(statuses), statuses.mode()[0]].append(str(model))
    for (count, reason), models in alike.items():
        each = " each" if len(models) > 1 else ""
        console.print(Padding.indent(f"{', '.join(models)}: {count:,}{each}, most often: {reason}", 2))
