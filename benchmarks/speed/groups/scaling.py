"""Ten times the series, and ten times the origins."""

from collections.abc import Iterator

import pandas as pd

from .. import commands
from ..bench import Bench
from ..measure import Cost
from ..rows import Row, ratio_row
from ..simulate import LAST_PERIOD, write_panel

# The size of the thesis' exercise, with the series rounded.
SERIES, PERIODS, ORIGINS = 120, 598, 299


def cost_with_series(bench: Bench, series: int) -> Cost:
    return bench.evaluate(write_panel(bench.new_folder(), PERIODS, series), commands.SCALING_SERIES)


def cost_with_origins(bench: Bench, origins: int) -> Cost:
    data = write_panel(bench.new_folder(), commands.ROLLING_WINDOW + origins, SERIES)
    first = pd.Period(LAST_PERIOD) - origins + commands.LONGEST_HORIZON
    return bench.evaluate(data, (*commands.SCALING_ORIGINS, "--set", f"evaluate.first={first}"))


def rows(bench: Bench) -> Iterator[Row]:
    for what, size, cost_with in (
        ("series", SERIES, cost_with_series),
        ("origins", ORIGINS, cost_with_origins),
    ):
        small, large = cost_with(bench, size), cost_with(bench, 10 * size)
        work = f"{10 * size:,} {what} against {size}"
        yield ratio_row(f"{work}: time", large.seconds, small.seconds, "s", at_most=12)
        yield ratio_row(f"{work}: memory", large.megabytes, small.megabytes, "MB", at_most=12)
