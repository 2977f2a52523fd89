"""The figures of docs/scenarios.md: `forecast` is handed the paths that three series really took.

    python benchmarks/scenarios.py FOLDER [accuracy] [bands]

FOLDER holds fred-md/2018-01.csv. It exits 1 if the first exercise of `accuracy` misses its target.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import HEADLINE, UNCLEANED

import favarcast

# The series to forecast, and those that are given.
EXERCISES = [
    (HEADLINE, ["UNRATE", "FEDFUNDS", "OILPRICEx"]),
    (["RETAILx", "HOUST", "PCEPI"], ["CUMFNS", "GS10", "WPSFD49207"]),
    (["UNRATE", "GS10", "PCEPI"], ["INDPRO", "FEDFUNDS", "OILPRICEx"]),
    (["MANEMP", "TB3MS", "RPI"], ["PAYEMS", "CPIAUCSL", "GS10"]),
    (["IPMANSICS", "CE16OV", "PCEPI"], ["UNRATE", "FEDFUNDS", "OILPRICEx"]),
    (["UNRATE", "FEDFUNDS", "CPIAUCSL"], ["INDPRO", "HOUST", "BAA"]),
    # These played no part in any choice.
    (["USGOOD", "CMRMTSPLx", "CPIULFSL"], ["UNRATE", "FEDFUNDS", "OILPRICEx"]),
    (["UNRATE", "CUMFNS", "PCEPI"], ["PAYEMS", "TB3MS", "OILPRICEx"]),
    (["IPFINAL", "GS1", "CUSR0000SAC"], ["MANEMP", "FEDFUNDS", "WPSID61"]),
]
HORIZONS, TARGET = [1, 3, 6, 12], 0.80
KEYS = UNCLEANED | {"data.recode": {6: 5}, "forecast.until": "horizons", "forecast.horizons": [12]}


def outcomes(folder: Path, exercises: list, origins: pd.DatetimeIndex, **options) -> Iterator[pd.DataFrame]:
    """At each origin, the scenarios' rows of the series to forecast, with what came to pass."""
    file, keys = folder / "fred-md/2018-01.csv", options.pop("set")
    read = favarcast.ingest(file)
    levels, codes = read.panel.set_index("date"), read.series.set_index("series")["code"]
    wanted = {f"{', '.join(free)}, given {', '.join(given)}": (free, given) for free, given in exercises}
    for origin in origins:
        year = levels.loc[origin:].iloc[1:13]
        result = favarcast.forecast(
            file,
            targets=sorted({name for free, _ in exercises for name in free}),
            models="combination",
            scenario={name: year[given] for name, (_, given) in wanted.items()},
            set=KEYS | keys | {"data.end": origin},
            **options,
        )
        cells = pd.DataFrame(
            (name, target, f"{year.index[step - 1]:%Y-%m}", step, year[target].iloc[step - 1])
            for name, (free, _) in wanted.items()
            for target in free
            for step in HORIZONS
        ).set_axis(["scenario", "target", "period", "horizon", "actual"], axis=1)
        table = cells.merge(result.scenarios.query("measure == 'level'"))
        table = table.merge(
            result.outlook.drop(columns="value"), on=["target", "measure", "period"], suffixes=("", "_before")
        )
        yield table.merge(result.plausibility[["scenario", "verdict"]]).assign(
            logs=lambda rows: rows.target.map(codes) > 3
        )


def accuracy(folder: Path) -> None:
    """The RMSE of the level, or of its logarithm, over the baseline's: the mean over series and horizons."""
    origins = pd.date_range("1989-12", "2016-12", freq="2MS")
    table = pd.concat(outcomes(folder, EXERCISES, origins, set={"forecast.bands": []}), ignore_index=True)
    levels = table[["value", "baseline", "actual"]].copy()
    levels[table.logs] = np.log(levels[table.logs])
    squares = levels.sub(levels.actual, axis=0) ** 2
    rmse = squares.groupby([table.scenario, table.target, table.horizon], sort=False).mean() ** 0.5
    ratios = (rmse.value / rmse.baseline).groupby("scenario", sort=False).mean()
    print(
        ratios.round(3).to_string(), f"The mean of all but the first: {ratios.iloc[1:].mean():.3f}", sep="\n"
    )
    print(table.verdict.value_counts(normalize=True).round(3).to_string())
    if ratios.iloc[0] > TARGET:
        sys.exit(f"The first is above {TARGET}.")


def bands(folder: Path) -> None:
    """How often the 90% bands held the outcome, and their median width over the baseline's."""
    origins = pd.date_range("1996-12", "2016-12", freq="5MS")
    with tempfile.TemporaryDirectory() as out:  # It keeps the past origins from one run to the next.
        table = pd.concat(outcomes(folder, EXERCISES[:2], origins, set={}, out=out), ignore_index=True)
    widths = (table.upper_90 - table.lower_90) / (table.upper_90_before - table.lower_90_before)
    print(f"Covered: {table.actual.between(table.lower_90, table.upper_90).mean():.1%}")
    print(f"By the baseline: {table.actual.between(table.lower_90_before, table.upper_90_before).mean():.1%}")
    print(f"Width: {widths.median():.2f}, and at most {widths.max():.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    for name in sys.argv[2:] or ["accuracy", "bands"]:
        {"accuracy": accuracy, "bands": bands}[name](Path(sys.argv[1]))
