"""The latest forecasts, and how they moved."""

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record, Tables
from favarcast.report.forecasts import band_labels, headline_models, in_pipeline_order, readings, unit_of
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted, number, period
from favarcast.report.units import quantity_note


def print_forecasts(screen: Screen, tables: Tables, record: Record, moves: pd.DataFrame | None) -> None:
    forecast, frequency = tables["forecast"], Frequency(record["data"]["frequency"])
    headlines = headline_models(forecast, tables.get("scores"), record)
    targets = in_pipeline_order(forecast["target"], record)
    screen.say()
    screen.say(f"Forecasts from {period(frequency, forecast['origin'].iloc[0])}.")
    screen.say(quantity_note(record["pipeline"]["forecast"]["quantity"]))
    if headlines:
        screen.say(
            "Each target shows its headline forecast: the combination, or without one the best model above."
        )
    for target in targets[:MOST_TARGETS]:
        _print_target(screen, target, _rows_of(forecast, target, headlines), record)
    if len(targets) > MOST_TARGETS:
        screen.say(f"See forecast.csv for the other {counted(len(targets) - MOST_TARGETS, 'target')}.")
    if moves is not None and len(moves):
        shown = pd.concat([_rows_of(moves, target, headlines) for target in targets[:MOST_TARGETS]])
        _print_moves(screen, shown, frequency)


def _rows_of(table: pd.DataFrame, target: str, headlines: dict[str, str]) -> pd.DataFrame:
    """The rows of a target's headline model, or of all its models if it has none there."""
    rows = table[table["target"] == target]
    chosen = rows[rows["model"] == headlines.get(target)]
    return chosen if len(chosen) else rows


def _print_target(screen: Screen, target: str, rows: pd.DataFrame, record: Record) -> None:
    unit, widest = unit_of(target, record), band_labels(rows)[-1:]
    headers = ["model", " date", "  level", *(f"  {label}% band" for label in widest), f"  {unit.label}"]
    lines = [
        [one.model, f" {one.date}", f"  {one.level}", *[f"  {one.band}"] * len(widest), one.transformed]
        for one in readings(rows, unit)
    ]
    screen.table(target, headers, lines, left=2)


def _print_moves(screen: Screen, moves: pd.DataFrame, frequency: Frequency) -> None:
    moved = moves[(moves["current"] - moves["previous"]).abs() > 1e-9 * moves["previous"].abs()]
    if moved.empty:
        screen.say()
        screen.say("None of these levels moved since the previous refresh.")
        return
    lines = []
    for row in moved.to_dict("records"):
        change = row["current"] - row["previous"]
        resolution = max(abs(row["previous"]), abs(row["current"])) / 1000
        date = period(frequency, row["date"]) + "*" * (row["basis"] == "horizon")
        levels = [number(row[name], resolution) for name in ("previous", "current")]
        signed = "+" * (change > 0) + number(change, min(resolution, abs(change)))
        lines.append([row["target"], *(f" {cell}" for cell in (row["model"], date, *levels, signed))])
    origin = period(frequency, moved["previous_origin"].max())
    title = f"Levels that moved since the previous refresh, whose origin was {origin}"
    screen.table(title, ["target", " model", " date", " previous", " now", " moved"], lines, left=3)
    if (moved["basis"] == "horizon").any():
        screen.say("* That refresh did not forecast this date, so the same horizon is compared.")
