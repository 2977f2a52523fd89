"""Are the odds of threshold events calibrated in 1990–2019, and better than the historical frequency?

    python benchmarks/event_calibration.py [FOLDER]

At every fifth month, each target's quoted measure is asked to end above its newest value plus a margin. The
margins are quantiles of its changes up to then, and their frequency up to then is the rival's probability.
FOLDER keeps the past origins, which neighbouring forecasts share.
"""

import sys
import tempfile
import warnings

import numpy as np
import pandas as pd

import favarcast

MEASURES = {"INDPRO": "yoy", "PAYEMS": "yoy", "CPIAUCSL": "yoy", "UNRATE": "level", "FEDFUNDS": "level"}
ORIGINS = pd.date_range("1990-01", "2018-12", freq="5MS")
WHENS = [("at", 3), ("at", 6), ("at", 12), ("by", 12)]
QUANTILES = [0.1, 0.3, 0.5, 0.7, 0.9]
BINS = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]


def events_at(origin: pd.Timestamp, levels: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for target, measure in MEASURES.items():
        series = (
            levels[target] if measure == "level" else 100 * (levels[target] / levels[target].shift(12) - 1)
        )
        for when, steps in WHENS:
            changes = (series if when == "at" else series.rolling(steps).max()).shift(-steps) - series
            past = changes[: origin - pd.DateOffset(months=steps)].dropna()
            # Between two steps of 0.1, so that no published unemployment rate lies on a threshold.
            for margin in np.unique(np.floor(10 * past.quantile(QUANTILES)) / 10 + 0.05):
                text = f"{measure} {target} > last + {margin:.2f} {when} +{steps}"
                rows.append(
                    (text, target, f"{when} +{steps}", (past > margin).mean(), changes[origin] > margin)
                )
    return pd.DataFrame(rows, columns=["event", "target", "when", "frequency", "happened"])


def odds(folder: str) -> pd.DataFrame:
    levels, parts = favarcast.ingest("sample").panel.set_index("date"), []
    for origin in ORIGINS:
        events = events_at(origin, levels)
        keys = {"data.end": f"{origin:%Y-%m}", "events": {text: text for text in events["event"]}}
        made = favarcast.forecast(pipeline="us-monthly", models="combination", set=keys, out=folder, jobs=1)
        parts.append(events.merge(made.probabilities, on="event").assign(origin=origin))
    return pd.concat(parts, ignore_index=True)


def show(events: pd.DataFrame) -> None:
    print(f"{len(events):,} events at {len(ORIGINS)} origins; {events['probability'].count():,} have odds\n")
    # An event that does not happen is an event too.
    opposite = events.assign(probability=1 - events["probability"], happened=~events["happened"])
    for title, rows in ("Above the threshold", events), ("Above or not", pd.concat([events, opposite])):
        bins = rows.groupby(pd.cut(rows["probability"], BINS, include_lowest=True).to_numpy())
        table = bins.agg(n=("happened", "size"), given=("probability", "mean"), happened=("happened", "mean"))
        print(title, table.round(3), sep="\n", end="\n\n")
    losses = events[["probability", "frequency"]].sub(events["happened"].astype(float), axis=0) ** 2
    groups = pd.Series("all", events.index), events["target"], events["when"]
    print("Brier scores", pd.concat([losses.groupby(one).mean() for one in groups]).round(4), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    with tempfile.TemporaryDirectory() as scratch:
        show(odds(sys.argv[1] if sys.argv[1:] else scratch))
