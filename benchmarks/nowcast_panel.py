"""The default nowcast against that of release 0.1.0, on any monthly panel with a quarterly target."""

import argparse
import warnings

import numpy as np
import pandas as pd
from nowcast_real_time import FIRST_RELEASE

import favarcast

CRISIS = pd.Timestamp("2020-01"), pd.Timestamp("2021-06")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+")
    parser.add_argument("--target", required=True)
    parser.add_argument("--first", required=True, help="the first quarter to nowcast")
    parser.add_argument("--jobs", type=int)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    keys = {"nowcast.evaluate": True, "nowcast.first": asked.first, "nowcast.bands": []}
    new, old = (
        favarcast.nowcast(asked.data, targets=asked.target, set=keys | own, jobs=asked.jobs)
        .nowcast_backtest.query("model != 'ar'")
        .set_index(["date", "month"])
        .eval("(value - actual) ** 2")
        for own in ({}, FIRST_RELEASE)
    )
    losses = pd.DataFrame({"new": new, "old": old}).dropna()
    dates = losses.index.get_level_values("date")
    spans = np.select([dates < CRISIS[0], dates <= CRISIS[1]], ["before 2020", "2020 to mid-2021"], "after")
    means = pd.concat([losses.groupby(spans, sort=False).mean(), losses.mean().to_frame("all").T])
    print("The ratio of the RMSEs, over the three months of each quarter")
    print(np.sqrt(means["new"] / means["old"]).round(3).to_string())
