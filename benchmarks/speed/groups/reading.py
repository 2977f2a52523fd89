"""Files ten times larger, in the shapes and formats that take different ways through the reader."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from ..bench import FAVARCAST, Bench
from ..measure import Cost, best_of, cost_of
from ..rows import Row, ratio_row
from ..simulate import write_panel

SERIES, PERIODS = 200, 600


def as_long(table: pd.DataFrame, path: Path) -> None:
    table.drop(index="Transform:").melt(var_name="series", ignore_index=False).to_csv(path)


WRITERS: dict[str, tuple[str, Callable[[pd.DataFrame, Path], None]]] = {
    "wide CSV": ("wide.csv", lambda table, path: table.to_csv(path)),
    "decimal commas": (
        "commas.csv",
        lambda table, path: table.to_csv(path, sep=";", decimal=",", float_format="%g"),
    ),
    "long CSV": ("long.csv", as_long),
    "xlsx": ("wide.xlsx", lambda table, path: table.to_excel(path)),
}


def cost_with_series(bench: Bench, kind: str, series: int) -> Cost:
    name, write = WRITERS[kind]
    folder = bench.new_folder()
    write(pd.read_csv(write_panel(folder, PERIODS, series), index_col="date"), folder / name)
    return best_of(
        bench.repeats, partial(cost_of, [FAVARCAST, "ingest", folder / name, "--out", folder / "out"])
    )


def rows(bench: Bench) -> Iterator[Row]:
    series = SERIES // 10 if bench.quick else SERIES
    for kind in WRITERS:
        small, large = cost_with_series(bench, kind, series), cost_with_series(bench, kind, 10 * series)
        work = f"`ingest`, {kind}, {10 * series:,} series against {series}"
        yield ratio_row(f"{work}: time", large.seconds, small.seconds, "s", at_most=12)
        yield ratio_row(f"{work}: memory", large.megabytes, small.megabytes, "MB", at_most=12)
    yield stray_year_row(bench)


def stray_year_row(bench: Bench) -> Row:
    folder, series = bench.new_folder(), 400 if bench.quick else 4_999
    months = pd.period_range("1970-01", periods=PERIODS, freq="M").astype(str)
    rows = "".join(f"S{one},{month},{one}.{i}\n" for one in range(series) for i, month in enumerate(months))
    (folder / "clean.csv").write_text(f"id,date,value\n{rows}")
    (folder / "stray.csv").write_text(f"id,date,value\n{rows}S0,9999-12,1.5\n")
    ingest = [FAVARCAST, "ingest", "--set", "data.default_code=1", "--out", folder / "out"]
    read = cost_of([*ingest, folder / "clean.csv"])
    refused = cost_of(["sh", "-c", '"$@"; test $? = 2', "sh", *ingest, folder / "stray.csv"])
    work = f"`ingest` refuses a year 9999 after {series * PERIODS:,} rows, against reading them: time"
    return ratio_row(work, refused.seconds, read.seconds, "s", at_most=1)
