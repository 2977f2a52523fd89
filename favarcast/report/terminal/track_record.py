"""The models against others, the folder's own scores, and the tests of efficiency."""

from collections.abc import Sequence

import pandas as pd

from favarcast.report import Record
from favarcast.report.forecasts import headline_of
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted, ratio
from favarcast.report.track_record import (
    VIEW,
    ByHorizon,
    against_others,
    efficiency_tests,
    own_scores,
    tracked_model,
)

_MOST_VIEWS = 5


def print_comparison(screen: Screen, comparison: pd.DataFrame, record: Record) -> None:
    if comparison.empty:
        return
    if screen.verbose:
        about = "Each model's RMSE over the source's. Diebold-Mariano: * 10%, ** 5%."
        _print_tables(screen, about, against_others(comparison, record))
        return
    own = comparison[comparison["model"] == headline_of(record)].groupby(VIEW)
    views = own.agg({"n": "sum", "rmse_ratio": "mean"}).reset_index()
    rows = [
        [source, f" {target}", f" {frequency} {measure}", f" {count}", f" {ratio(mean)}"]
        for source, target, frequency, measure, count, mean in views[:_MOST_VIEWS].itertuples(index=False)
    ]
    title = f"RMSE of {headline_of(record)} over others'; below 1 is better. Means over the horizons."
    screen.table(title, ["source", " target", " view", " forecasts", " ratio"], rows, left=3)
    if hidden := len(views) - len(rows):
        screen.say(f"See comparison.parquet for the other {counted(hidden, 'view')}.")


def print_track_scores(screen: Screen, scores: pd.DataFrame, record: Record) -> None:
    scores = scores[scores["target"].isin(record["pipeline"]["forecast"]["targets"])]
    if not scores.empty:
        about = f"This folder's past forecasts by {tracked_model(scores, record)}, against their outcomes."
        _print_tables(screen, about, list(own_scores(scores, record).values())[:MOST_TARGETS])


def print_efficiency(screen: Screen, efficiency: pd.DataFrame, record: Record) -> None:
    about = (
        f"An efficient {headline_of(record)} has no bias, a slope of 1, and 0 for revisions. "
        "Rejected at * 10%, ** 5%."
    )
    _print_tables(screen, about, efficiency_tests(efficiency, record, MOST_TARGETS))


def _print_tables(screen: Screen, about: str, tables: Sequence[ByHorizon]) -> None:
    screen.say()
    screen.say(about)
    for table in tables:
        rows = [[label, *(f" {one}" for one in cells)] for label, cells in table.rows.items()]
        screen.table(f"{table.title} ({table.unit})", ["", *(f" h={one}" for one in table.horizons)], rows)
