"""Bootstrap bands on the panel of Bernanke, Boivin and Eliasz, against SVDs of that panel."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..bench import FAVARCAST, Bench
from ..measure import BenchmarkError, best_of, cost_of, svd_seconds
from ..rows import Row, memory_row, ratio_row

DRAWS, QUICK_DRAWS = 1000, 5
SVDS, TIMED_SVDS = 3000, 100
PIPELINE = """
[data]
default_code = 1
outliers = "keep"

[models.bbe]
kind = "favar"
factors = 3
lags = 13
observed = ["IP", "PUNEW", "FYFF"]
slow = {slow}

[irf]
model = "bbe"
shock = "FYFF"
horizon = 48
draws = {draws}
"""


def rows(bench: Bench) -> Iterator[Row]:
    folder = Path(os.environ.get("FAVARCAST_REFERENCE", ""), "data", "bbe").resolve()
    data = folder / "panel.csv"
    if not data.is_file():
        raise BenchmarkError("set FAVARCAST_REFERENCE to a folder with data/bbe/panel.csv and series.csv")
    slow = pd.read_csv(folder / "series.csv").query("slow == 1")["series"].tolist()
    pipeline = bench.new_folder() / "bbe.toml"
    pipeline.write_text(PIPELINE.format(slow=json.dumps(slow), draws=QUICK_DRAWS if bench.quick else DRAWS))
    command = [FAVARCAST, "irf", data, "--pipeline", pipeline, "--jobs", "1", "--quiet"]
    cost = best_of(bench.repeats, lambda: cost_of([*command, "--out", bench.new_folder()]))

    panel = pd.read_csv(data, index_col="date").to_numpy()
    timed = min(svd_seconds(panel, [len(panel)] * TIMED_SVDS) for _ in range(bench.repeats))
    work = f"`irf`, {DRAWS:,} draws on the BBE panel"
    yield ratio_row(f"{work}, against {SVDS:,} SVDs of it", cost.seconds, timed * SVDS / TIMED_SVDS, "s", 1)
    yield memory_row(work, cost, at_most=1000)
