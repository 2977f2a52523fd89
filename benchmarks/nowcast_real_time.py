"""The default GDP nowcast in real time, beside GDPNow and the Survey of Professional Forecasters.

FAVARCAST_REFERENCE=DIR python benchmarks/nowcast_real_time.py
"""

import argparse
import os
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import favarcast

TARGET, SURVEY, GDPNOW = "GDPC1", "SPF", "GDPNOW"
# The month in which the data ends, the quarters, and the RMSE to reach.
CELLS = {
    "End of quarter, 2011Q3–2019": (3, "2011Q3", "2019Q4", 1.05),
    "End of quarter, 2022–2025Q2": (3, "2022Q1", "2025Q2", 2.0),
    "Middle of quarter, 2000–19": (1, "2000Q1", "2019Q4", 1.45),
}
LARGEST_BIAS, COVERAGE, WIDEST = 0.4, (0.82, 0.97), 7.0
# The release's default, through the same road.
FIRST_RELEASE = {
    "nowcast.model": "mf-favar",
    "models.mf-favar": {"mean": "constant", "idiosyncratic": "white-noise", "volatility": "constant"},
    "nowcast.bands": [],
}


def write_survey(workbook: Path, path: Path) -> None:
    """The median for the survey's own quarter. It closes in the second month, with data on the first."""
    rows = pd.read_excel(workbook, "RGDP", engine="calamine")
    quarters = pd.PeriodIndex.from_fields(year=rows["YEAR"], quarter=rows["QUARTER"], freq="Q")
    columns = {"origin": quarters.asfreq("M", "start"), "target": TARGET, "period": quarters}
    pd.DataFrame(columns | {"value": rows["drgdp2"], "measure": "growth", "source": SURVEY}).to_csv(
        path, index=False
    )


def past_nowcasts(data: Path, settings: dict, asked: argparse.Namespace) -> pd.DataFrame:
    """In annualised per cent."""
    with tempfile.TemporaryDirectory() as folder:
        write_survey(data / "real-time/medianGrowth.xlsx", survey := Path(folder, "survey.csv"))
        keys = {
            "evaluate": True,
            "vintages": [str(data / "fred-md/vintages-*.tar.xz"), str(data / "real-time/routputMvQd.xlsx")],
            "outside": [str(data / "real-time/GDPNOW.csv"), str(survey)],
            "actuals": "first",
            "first": "2000Q1",
            "last": "2025Q2",
        }
        settings = {f"nowcast.{key}": value for key, value in keys.items()} | settings
        table = favarcast.nowcast(set=settings, jobs=asked.jobs, out=asked.out).nowcast_backtest
    numbers = table.columns[table.columns.str.match("value|actual|lower|upper")]
    table[numbers] = 100 * np.expm1(4 * table[numbers])
    return table.assign(error=table["value"] - table["actual"], quarter=table["date"].dt.to_period("Q"))


def rmse(rows: pd.DataFrame) -> float:
    return float(np.sqrt((rows["error"] ** 2).mean()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-release", action="store_true", help="mf-favar, as release 0.1.0 ran it")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", help="a folder that keeps the work, and gets the report")
    asked = parser.parse_args()
    data = Path(os.environ["FAVARCAST_REFERENCE"], "data")
    table = past_nowcasts(data, FIRST_RELEASE if asked.first_release else {}, asked)
    (model,) = set(table["model"]) - {"ar", SURVEY, GDPNOW}
    print(
        f"| Annualised points | Quarters | `{model}` | Its mean error | `ar` | Outside |\n" + "|---" * 6 + "|"
    )
    met, ours = {}, []
    for name, (month, first, last, most) in CELLS.items():
        rows = table[(table["month"] == month) & table["quarter"].between(pd.Period(first), pd.Period(last))]
        own, ar, outside = (
            rows[rows["model"] == one] for one in (model, "ar", GDPNOW if month == 3 else SURVEY)
        )
        figures = rmse(own), own["error"].mean(), rmse(ar), rmse(outside)
        print(f"| {name} | {own['error'].count()} | " + " | ".join(f"{one:.3f}" for one in figures) + " |")
        met[f"{name}: RMSE at most {most}"] = rmse(own) <= most
        ours.append(own)
    pooled = pd.concat(ours)
    met[f"Mean error over all three, {pooled['error'].mean():+.2f}"] = (
        abs(pooled["error"].mean()) <= LARGEST_BIAS
    )
    if "upper_90" in table:
        inside = pooled["actual"].between(pooled["lower_90"], pooled["upper_90"]).mean()
        width = (pooled["upper_90"] - pooled["lower_90"]).mean()
        met[f"The 90% band covers {inside:.1%}"] = COVERAGE[0] <= inside <= COVERAGE[1]
        met[f"It is {width:.2f} points wide"] = width < WIDEST
        calm = table[(table["model"] == model) & table["date"].between("2000", "2020")]
        widths = (calm["upper_90"] - calm["lower_90"]).groupby(calm["month"]).mean()
        errors = calm.groupby("month").apply(rmse)
        by_month = f"{widths.round(2).tolist()}, where the RMSE is {errors.round(2).tolist()}"
        met[f"In 2000–19 it narrows each month: {by_month}"] = widths.is_monotonic_decreasing
    print(*(f"\n{claim}: {'met' if holds else 'MISSED'}" for claim, holds in met.items()), sep="")
    return 0 if all(met.values()) else 1


if __name__ == "__main__":
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    sys.exit(main())
