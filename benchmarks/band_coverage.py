"""How often the 90% bands hold the sample's outcomes in 1985–2019, and how often each tail does.

python benchmarks/band_coverage.py [bands] [paths] [pandemic]
"""

import sys
import tempfile
import warnings

import pandas as pd

import favarcast

SETTINGS = {"data.recode": {6: 5}, "data.em_accelerated": True, "forecast.bands": [0.9]}
TARGETS = [
    *favarcast.ingest("sample").panel.columns[3::4],
    "INDPRO",
    "PAYEMS",
    "UNRATE",
    "CPIAUCSL",
    "FEDFUNDS",
]


def show(rows: pd.DataFrame, by: str) -> None:
    """Rows have an outcome, and the ends `lower` and `upper`."""
    rows = rows.dropna(subset=["outcome", "lower", "upper"])
    below, above = rows["outcome"] < rows["lower"], rows["outcome"] > rows["upper"]
    shares = pd.DataFrame({"inside": ~below & ~above, "below": below, "above": above})
    print((100 * shares.groupby(rows[by]).mean()).round(1), end="\n\n", flush=True)


def bands() -> None:
    """Of the transformed series and of the level, at horizons 1 to 12."""
    keys = SETTINGS | {"evaluate.first": "1985-01", "evaluate.last": "2019-12", "evaluate.mcs": False}
    models = ["ar", "di-ar", "favarma-dma", "combination"]
    rows = favarcast.evaluate("sample", targets=TARGETS, models=models, horizons="1-12", set=keys).backtest
    for outcome, prefix in ("actual", ""), ("actual_level", "level_"):
        named = rows.rename(
            columns={outcome: "outcome", f"{prefix}lower_90": "lower", f"{prefix}upper_90": "upper"}
        )
        print(outcome)
        show(named, "model")
    show(named[named["model"] == "combination"], "horizon")


def paths() -> None:
    """Of 12-month changes and of annual averages, from the paths of every seventh origin."""
    levels, rows = favarcast.ingest("sample").panel.set_index("date"), []
    with tempfile.TemporaryDirectory() as out:  # It keeps the past origins, which most forecasts share.
        for origin in pd.date_range("1984-12", "2017-12", freq="7MS"):
            keys = SETTINGS | {"data.end": f"{origin:%Y-%m}", "forecast.draws": 400}
            drawn = favarcast.forecast(
                "sample", targets=TARGETS, models="combination", set=keys, out=out
            ).paths
            for target, own in drawn.groupby("target"):
                ahead = own.pivot(index="date", columns="draw", values="level")
                whole = ahead.reindex(levels.index).apply(
                    lambda draw, past=levels[target][:origin]: draw.fillna(past)
                )
                for name, view in ("12-month change", lambda one: one.diff(12)), ("annual average", _annual):
                    ends = view(whole).reindex(ahead.index).dropna().quantile([0.05, 0.95], axis=1).T
                    rows.append(
                        ends.set_axis(["lower", "upper"], axis=1).assign(
                            outcome=view(levels[target]), view=name
                        )
                    )
    show(pd.concat(rows, ignore_index=True), "view")


def _annual(levels: pd.DataFrame) -> pd.DataFrame:
    return levels.rolling(12).mean()[levels.index.month == 12]


def pandemic() -> None:
    rows = favarcast.forecast(targets="UNRATE", models="combination", set={"data.end": "2020-07"}).forecast
    print(rows.set_index("date")[["level_lower_90", "level", "level_upper_90"]].round(1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    for exercise in bands, paths, pandemic:
        if exercise.__name__ in sys.argv[1:] or not sys.argv[1:]:
            exercise()
