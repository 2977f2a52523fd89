"""The figures of `bayes-favar` and `bvar` in docs/models.md.

    python benchmarks/bayesian.py FOLDER [EXERCISE]...

FOLDER is that of accuracy.py, and also holds fred-qd/2026-02.csv.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import HEADLINE, UNCLEANED, errors, ratios, show

import favarcast

BOTH = ["bayes-favar", "bvar"]
GIVEN = ["UNRATE", "FEDFUNDS", "OILPRICEx"]


def benchmark(folder: Path) -> None:
    losses = errors(folder / "fred-md/2018-01.csv", HEADLINE, BOTH, "1980-01 to 2017-12", UNCLEANED)
    cells = ratios(losses)
    show("The benchmark", {"All": cells.mean(), **dict(cells.groupby("target").mean().iterrows())})


def small_panels(folder: Path) -> None:
    """Random sets of 8 to 40 series over 10 to 25 years, with codes by tests, scored on their last third."""
    random, rows = np.random.default_rng(1), {}
    for file, per_year, skipped in ("fred-md/2026-04.csv", 12, [1]), ("fred-qd/2026-02.csv", 4, [1, 2]):
        whole, scores = pd.read_csv(folder / file, skiprows=skipped, index_col=0, parse_dates=True), []
        for _ in range(12):
            length = random.integers(10, 26) * per_year
            stop = random.integers(length, len(whole) - 2)
            panel = whole.iloc[stop - length : stop].dropna(axis=1)
            panel = panel[random.choice(panel.columns, random.integers(8, 41), replace=False)]
            span = f"{panel.index[-length // 3]:%Y-%m} to {panel.index[-1]:%Y-%m}"
            scores.append(ratios(errors(panel, list(panel.columns[:6]), BOTH, span, {})).mean())
        rows[f"{file}, mean"], rows[f"{file}, worst"] = (
            pd.DataFrame(scores).mean(),
            pd.DataFrame(scores).max(),
        )
    show("Small panels", rows)


def abroad(folder: Path) -> None:
    file, span = folder / "panels/russia-unadjusted.csv", "2007-01 to 2015-02"
    rows = {"Russia": ratios(errors(file, "all", BOTH[:1], span, {"data.start": "1999-01"})).mean()}
    if (file := folder / "brazil_nowcast.csv.gz").exists():
        panel = pd.read_csv(file, index_col=0, parse_dates=True)
        held_out = panel.loc[:, panel.notna().mean() > 0.6].iloc[:, 1::2]
        for span in "2012-01 to 2019-12", "2021-07 to 2026-06":
            rows[f"Brazil, {span}"] = ratios(errors(held_out, "all", BOTH[:1], span, {})).mean()
    show("Abroad", rows)


def pandemic(folder: Path) -> None:
    """`bvar` after 2020, with that year's values left in."""
    series = [*HEADLINE, *GIVEN]
    keys = {"data.outliers": "keep"}
    for name in "constant", "common":
        keys[f"models.{name}"] = {"kind": "bvar", "series": series, "volatility": name}
    file, rows = folder / "fred-md/2026-04.csv", {}
    for span in "2010-01 to 2019-12", "2021-07 to 2025-09":
        losses = errors(file, series, ["constant", "common"], span, keys)
        rows[span] = ratios(losses).mean()
    show("`bvar`, by `volatility`", rows)


EXERCISES = {one.__name__.replace("_", "-"): one for one in (benchmark, small_panels, abroad, pandemic)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    for name in sys.argv[2:] or EXERCISES:
        EXERCISES[name](Path(sys.argv[1]))
