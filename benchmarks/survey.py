"""The default forecast beside the mean of the Survey of Professional Forecasters, in real time.

    python benchmarks/survey.py FOLDER [--release] [--model NAME]... [--jobs N] [--set KEY=VALUE]...

FOLDER holds the Philadelphia Fed's real-time/mean_UNEMP_level.xlsx and mean_CPI_level.xlsx, and the
St. Louis Fed's fred-md/2026-04.csv and fred-md/vintages-*.tar.xz. The surveys are those of 2000Q1 to 2018Q4.
It exits 1 if a mean ratio is above that of release 0.1.0.
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import favarcast
from favarcast.pipeline.spec.files import parse_assignments
from favarcast.pipeline.spec.releases import with_old_values
from favarcast.sources.vintages.members import vintage_files
from favarcast.sources.vintages.publication import publication_date

SURVEYS = pd.period_range("2000Q1", "2018Q4", freq="Q")
QUARTERS = 5
# What --release gives.
LIMITS = {"UNRATE": 1.04, "CPIAUCSL": 1.18}
RELEASED_POOL = {
    "members": ["robust-kernel", "arma", "di-ar"],
    "weights": [0.8, 0.1, 0.1],
    "seasonal_weights": [0.98, 0.01, 0.01],
}
RELEASED = with_old_values(
    {"data": {}, "models": {"combination": RELEASED_POOL} | {name: {} for name in RELEASED_POOL["members"]}}
)


def month_of(survey: pd.Period) -> pd.Period:
    """A survey closes in the middle of its quarter."""
    return survey.asfreq("M", "start") + 1


def unpack_vintages(folder: Path, into: Path) -> None:
    months = set(map(month_of, SURVEYS))
    for archive in sorted(folder.glob("fred-md/vintages-*.tar.xz")):
        for name, content in vintage_files(archive):
            if (day := publication_date(name)) and (month := pd.Period(day, "M")) in months:
                (into / f"{month}.csv").write_bytes(content)


def answers(folder: Path, variable: str) -> pd.DataFrame:
    """By survey: the forecasts of its own quarter and the next four."""
    sheet = pd.read_excel(folder / f"real-time/mean_{variable}_level.xlsx", engine="calamine")
    sheet.index = pd.PeriodIndex.from_fields(year=sheet["YEAR"], quarter=sheet["QUARTER"], freq="Q")
    return sheet.loc[SURVEYS, [f"{variable}{2 + ahead}" for ahead in range(QUARTERS)]].astype(float)


def outside_forecasts(folder: Path, vintages: Path) -> pd.DataFrame:
    """The survey's inflation rates are also chained to a price level, from the quarter before it."""
    unemployment, inflation, rows = answers(folder, "UNEMP"), answers(folder, "CPI"), []
    for survey in SURVEYS:
        prices = favarcast.ingest(vintages / f"{month_of(survey)}.csv").panel.set_index("date")["CPIAUCSL"]
        before = prices[prices.index.to_period("Q") == survey - 1].mean(skipna=False)
        paths = {
            ("UNRATE", "level"): unemployment.loc[survey],
            ("CPIAUCSL", "growth"): inflation.loc[survey],
            ("CPIAUCSL", "level"): before * np.cumprod((1 + inflation.loc[survey] / 100) ** 0.25),
        }
        rows += [
            (str(month_of(survey)), target, str(survey + ahead), measure, value)
            for (target, measure), path in paths.items()
            for ahead, value in enumerate(path)
        ]
    return pd.DataFrame(rows, columns=["vintage_date", "variable", "date", "measure", "value"])


def compare(
    folder: Path, models: list[str], jobs: int, pipeline: dict | None, settings: dict
) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        vintages, survey = Path(scratch, "vintages"), Path(scratch, "survey.csv")
        vintages.mkdir()
        unpack_vintages(folder, vintages)
        outside_forecasts(folder, vintages).to_csv(survey, index=False)
        keys = {
            "data.recode": {6: 5},
            "forecast.bands": [],
            "forecast.quantity": "average",
            "evaluate.first": str(SURVEYS[0]),
            "evaluate.last": str(SURVEYS[-1] + QUARTERS - 1),
            "evaluate.vintages": str(vintages),
            "evaluate.outside": str(survey),
            "evaluate.mcs": False,
        }
        options = {
            "targets": list(LIMITS),
            "models": ["ar", "combination", *models],
            "horizons": "1-14",
            "jobs": jobs,
        }
        return favarcast.evaluate(
            folder / "fred-md/2026-04.csv", pipeline=pipeline, set=keys | settings, **options
        ).comparison


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--release", action="store_true", help="use the methods of release 0.1.0")
    parser.add_argument("--model", action="append", default=[], help="score this model too")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--set", action="append", default=[])
    asked, began = parser.parse_args(), time.process_time()
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    pipeline = RELEASED if asked.release else None
    table = compare(asked.folder, asked.model, asked.jobs, pipeline, parse_assignments(asked.set))
    rows = table[table["model"] != "survey"].set_index(["model", "target", "measure", "horizon"]).sort_index()
    ratios = rows["rmse_ratio"].unstack()
    ratios["mean"] = ratios.mean(axis=1)
    print("RMSE over the survey's, by months to the end of the quarter", ratios.round(3), sep="\n")
    print("Diebold–Mariano p-values", rows.loc["combination", "dm_pvalue"].unstack().round(2), sep="\n")
    print(f"{rows['n'].min()} to {rows['n'].max()} surveys, {time.process_time() - began:.0f} CPU seconds")
    means = {target: ratios.loc[("combination", target, "level"), "mean"] for target in LIMITS}
    return 0 if all(round(means[target], 2) <= limit for target, limit in LIMITS.items()) else 1


if __name__ == "__main__":
    sys.exit(main())
