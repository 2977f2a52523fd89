"""The latest forecasts, and how they moved."""

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record
from favarcast.report.forecasts import (
    band_labels,
    headline_of,
    in_pipeline_order,
    readings,
    shown_model,
    unit_of,
)
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted, number, period
from favarcast.report.units import quantity_note

_FEW_MODELS = 2


def print_forecasts(screen: Screen, forecast: pd.DataFrame, record: Record) -> None:
    """Of every model, if they are few or all is asked for, and else of the headline."""
    targets = in_pipeline_order(forecast["target"], record)
    screen.say()
    screen.say(f"Forecasts from {record['data']['last']}.")
    screen.say(quantity_note(record["pipeline"]["forecast"]["quantity"]))
    for target in targets[:MOST_TARGETS]:
        rows = forecast[forecast["target"] == target]
        is_short = rows["model"].nunique() <= _FEW_MODELS
        shown = rows if screen.verbose or is_short else rows[rows["model"] == shown_model(rows, record)]
        _print_target(screen, target, shown, record)
    if len(targets) > MOST_TARGETS:
        screen.say(f"See forecast.csv for the other {counted(len(targets) - MOST_TARGETS, 'target')}.")


def _print_target(screen: Screen, target: str, rows: pd.DataFrame, record: Record) -> None:
    unit, widest = unit_of(target, record), band_labels(rows)[-1:]
    headers = ["model", " date", "  level", *(f"  {label}% band" for label in widest), f"  {unit.label}"]
    lines = [
        [one.model, f" {one.date}", f"  {one.level}", *[f"  {one.band}"] * len(widest), one.transformed]
        for one in readings(rows, unit)
    ]
    screen.table(target, headers, lines, left=2)


def print_moves(screen: Screen, moves: pd.DataFrame, record: Record, *, every_date: bool) -> None:
    """Of the headline model's levels. In brief, each target has only the furthest date that moved."""
    frequency, targets = Frequency(record["data"]["frequency"]), in_pipeline_order(moves["target"], record)
    moves = moves[(moves["model"] == headline_of(record)) & moves["target"].isin(targets[:MOST_TARGETS])]
    if moves.empty:
        return
    moved = moves[(moves["current"] - moves["previous"]).abs() > 1e-9 * moves["previous"].abs()]
    if moved.empty:
        screen.say()
        screen.say("None of these levels moved since the previous refresh.")
        return
    moved, lines = moved if every_date else moved.drop_duplicates("target", keep="last"), []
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
