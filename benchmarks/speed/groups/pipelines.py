"""The bundled pipelines."""

from collections.abc import Iterator

from .. import commands
from ..bench import Bench
from ..rows import Row, memory_row, ratio_row, time_row


def thesis(bench: Bench) -> Iterator[Row]:
    cost = bench.evaluate(bench.thesis_data, commands.THESIS)
    yield time_row("`thesis`", cost, at_most=4.5)
    yield memory_row("`thesis`", cost, at_most=400)


def every_series(bench: Bench) -> Iterator[Row]:
    work = "`thesis`, every series"
    one = bench.evaluate(bench.thesis_data, commands.EVERY_SERIES)
    yield time_row(work, one, at_most=80)
    yield memory_row(work, one, at_most=1000)
    two = bench.evaluate(bench.thesis_data, commands.EVERY_SERIES, jobs=2)
    memory = f"; {two.megabytes:.0f} MB"
    yield ratio_row(
        f"{work}: `--jobs 2` against 1", two.seconds, one.seconds, "s", at_most=0.6, detail=memory
    )


def us_monthly(bench: Bench) -> Iterator[Row]:
    cost = bench.evaluate("sample", (*commands.US_MONTHLY, *commands.CLASSIC))
    yield time_row("`us-monthly`, EM at every origin, classic models", cost, at_most=20)
    cost = bench.evaluate("sample", commands.US_MONTHLY)
    yield time_row("`us-monthly`, with `combination`", cost, at_most=40)
