"""The default commands, whole and with nothing switched off."""

import os
import shutil
import tarfile
from collections.abc import Iterator
from pathlib import Path

from .. import commands
from ..bench import FAVARCAST, Bench
from ..measure import BenchmarkError, Cost, cost_of, output_of
from ..rows import Row, memory_row, time_row

ARCHIVE = "data/fred-md/vintages-2015-2026.tar.xz"
MONTHS = "2025-06", "2025-07"


def shortened(bench: Bench) -> tuple[str, ...]:
    return (*commands.QUICK, "--set", "forecast.lookback=12") if bench.quick else ()


def second_run(bench: Bench, first: str | Path, second: str | Path) -> Cost:
    """The cost of `run` in a folder that holds an earlier run's work."""
    run, earlier = [FAVARCAST, "run", *commands.US_MONTHLY, "--quiet", *shortened(bench)], bench.new_folder()
    out = bench.scratch / "again"
    output_of([*run, first, "--out", out])
    shutil.copytree(out, earlier, dirs_exist_ok=True)

    def attempt() -> Cost:
        shutil.rmtree(out)
        shutil.copytree(earlier, out)
        return cost_of([*run, second, "--jobs", "1", "--out", out])

    cost = bench.in_yardsticks(attempt)
    shutil.rmtree(out)
    return cost


def rows(bench: Bench) -> Iterator[Row]:
    yield time_row("`run --fresh`", bench.fresh("run", *shortened(bench)), at_most=30)
    yield memory_row(
        "`run --fresh` on two cores", bench.fresh("run", *shortened(bench), jobs=2), at_most=1000
    )
    yield time_row("`run` again, every origin kept", second_run(bench, "sample", "sample"), at_most=3)
    yield time_row("`forecast`, nothing kept", bench.fresh("forecast", *shortened(bench)), at_most=16)


def refresh(bench: Bench) -> Iterator[Row]:
    """What cron meets: a new vintage revises old values, so most origins are computed again."""
    archive, folder = Path(os.environ.get("FAVARCAST_REFERENCE", ""), ARCHIVE), bench.new_folder()
    if not archive.is_file():
        raise BenchmarkError(f"set FAVARCAST_REFERENCE to a folder with {ARCHIVE}")
    with tarfile.open(archive) as vintages:
        for member in vintages:
            for month in MONTHS:
                if member.isfile() and month in Path(member.name).name:
                    (folder / f"{month}.csv").write_bytes(vintages.extractfile(member).read())
    cost = second_run(bench, *(folder / f"{month}.csv" for month in MONTHS))
    yield time_row(f"`run` on FRED-MD {MONTHS[1]}, after {MONTHS[0]}", cost, at_most=30)
