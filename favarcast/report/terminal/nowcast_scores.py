"""The accuracy of past nowcasts, by month of the quarter."""

import pandas as pd

from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted


def print_nowcast_scores(screen: Screen, scores: pd.DataFrame, backtest: pd.DataFrame) -> None:
    targets = scores["target"].unique()
    shown = scores[scores["target"].isin(targets[:MOST_TARGETS])]
    rows = [
        [target, f" {model}", str(month), str(count), _figure(rmse, ".3g"), _figure(ratio, ".2f")]
        for target, model, month, count, rmse, ratio in shown.itertuples(index=False)
    ]
    headers = ["target", " model", " month", " n", " RMSE", " ratio to ar"]
    screen.table("Past nowcasts, by the month in which they were made", headers, rows, left=2)
    if hidden := len(targets[MOST_TARGETS:]):
        screen.say(f"See nowcast_scores.parquet for the other {counted(hidden, 'target')}.")
    for model, reasons in backtest[backtest["value"].isna()].groupby("model")["status"]:
        screen.say(f"{model} lacks {counted(len(reasons), 'nowcast')}, most often: {reasons.mode()[0]}.")


def _figure(value: float, style: str) -> str:
    return "-" if pd.isna(value) else format(value, style)
