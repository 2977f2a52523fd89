"""fev-bench's task fred_md_2025/macro: our scaled quantile loss and MASE beside the published ones.

    python benchmarks/leaderboard.py VINTAGE SERIES LEADERBOARD [--months 6] [--others] [--set KEY=VALUE]...

VINTAGE is FRED-MD's 2025-07-MD.csv. SERIES lists the task's series under the header `series`, and
LEADERBOARD has the columns model, sql, mase and trained_on_this_data. Both follow from autogluon/fev.
The task's origins are the Junes of 2005 to 2024; choose settings on other months, or on the other series.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import favarcast
from favarcast.pipeline.spec.files import parse_assignments

QUANTILES = {
    **{(1 - band / 100) / 2: f"level_lower_{band}" for band in (80, 60, 40, 20)},
    0.5: "level",
    **{(1 + band / 100) / 2: f"level_upper_{band}" for band in (20, 40, 60, 80)},
}


def scaled_losses(vintage: str, series: list[str], settings: dict) -> pd.DataFrame:
    """A row for each forecast, with its mean quantile loss and those of its median and of no change."""
    dropped = [name for name in pd.read_csv(vintage, nrows=0).columns[1:] if name not in series]
    keys = {
        "data.recode": {6: 5},
        "data.codes": {"NONBORRES": 2},
        "data.drop": dropped,
        "forecast.bands": [0.2, 0.4, 0.6, 0.8],
        "evaluate.first": "2005-02",
        "evaluate.mcs": False,
        "evaluate.benchmarks": ["combination"],
    } | settings
    rows = favarcast.evaluate(
        vintage, targets="all", models="combination", horizons="1-12", set=keys
    ).backtest
    levels = favarcast.ingest(vintage, set=keys).panel.set_index("date")
    at_origin = pd.MultiIndex.from_frame(rows[["origin", "target"]])
    scales = levels.diff().abs().expanding().mean().stack().reindex(at_origin).to_numpy()
    misses = rows[list(QUANTILES.values())].to_numpy() - rows[["actual_level"]].to_numpy()
    losses = 2 * np.abs(misses * ((misses >= 0) - np.array(list(QUANTILES)))) / scales[:, None]
    naive = np.abs(levels.stack().reindex(at_origin).to_numpy() - rows["actual_level"]) / scales
    return rows[["target", "origin"]].assign(sql=losses.mean(axis=1), mase=losses[:, 4], naive=naive)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "vintage", "series", "leaderboard":
        parser.add_argument(name)
    parser.add_argument("--months", type=int, nargs="+", default=[6])
    parser.add_argument("--others", action="store_true", help="score the series that the task leaves out")
    parser.add_argument("--set", action="append", default=[])
    asked = parser.parse_args()
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    series = list(pd.read_csv(asked.series)["series"])
    if asked.others:
        series = [name for name in pd.read_csv(asked.vintage, nrows=0).columns[1:] if name not in series]
    losses = scaled_losses(asked.vintage, series, parse_assignments(asked.set))
    origins = losses["origin"].dt
    means = losses.loc[origins.year.between(2005, 2024) & origins.month.isin(asked.months)].mean(
        numeric_only=True
    )
    print(
        f"SQL {means['sql']:.3f}, MASE {means['mase']:.3f}. No change has a MASE of {means['naive']:.3f}.\n"
    )
    if asked.months == [6] and not asked.others:
        table = pd.read_csv(asked.leaderboard).set_index("model")
        table.loc["**favarcast**"] = means["sql"], means["mase"], False
        print("| Model | SQL | MASE | Trained on this data |\n|---|---|---|---|")
        for name, (sql, mase, trained) in table.sort_values("sql").iterrows():
            print(f"| {name} | {sql:.2f} | {mase:.2f} | {'yes' if trained else ''} |")
