"""What the groups of one run share: the thesis' panel, the yardstick, and a way to time favarcast."""

import os
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from . import commands
from .measure import Cost, best_of, cost_of, output_of, svd_seconds

FAVARCAST = Path(sys.executable).with_name("favarcast")
THESIS_VINTAGE = "data/fred-md/2009-03.csv"
THESIS_ORIGINS = slice("1984-01", "2008-11")


class Bench:
    def __init__(self, scratch: Path, quick: bool) -> None:
        self.scratch = scratch
        self.quick = quick
        self.repeats = 1 if quick else 3
        reference = os.environ.get("FAVARCAST_REFERENCE")
        if reference and (vintage := Path(reference, THESIS_VINTAGE)).is_file():
            self.thesis_data = str(vintage.resolve())
        else:
            self.thesis_data = "sample"
            print(
                f"$FAVARCAST_REFERENCE/{THESIS_VINTAGE} is missing, so the sample stands in, and Y is larger."
            )

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def thesis_table(self, command: str, table: str, *flags: str) -> pd.DataFrame:
        """A table of an untimed command on the thesis' exercise."""
        out = self.new_folder()
        output_of([FAVARCAST, command, self.thesis_data, *commands.THESIS, *flags, "--out", out])
        return pd.read_parquet(out / f"{table}.parquet")

    @cached_property
    def thesis_panel(self) -> pd.DataFrame:
        return self.thesis_table("transform", "balanced").set_index("date")

    def yardstick(self) -> float:
        """Y in seconds, now."""
        panel = self.thesis_panel
        lengths = [len(panel.loc[:origin]) for origin in panel.loc[THESIS_ORIGINS].index]
        return svd_seconds(panel.to_numpy(), lengths)

    def in_yardsticks(self, attempt: Callable[[], Cost]) -> Cost:
        """The machine's speed drifts, so the yardstick and the work take turns. Each has its best time."""
        yardsticks = [self.yardstick()]

        def then_the_yardstick() -> Cost:
            cost = attempt()
            yardsticks.append(self.yardstick())
            return cost

        cost = best_of(self.repeats, then_the_yardstick)
        return replace(cost, yardstick=min(yardsticks))

    def fresh(self, *arguments: str | Path, jobs: int = 1) -> Cost:
        """The cost of a command of favarcast's. A new folder each time leaves nothing to resume."""
        command = [FAVARCAST, *arguments, "--jobs", str(jobs), "--quiet"]
        return self.in_yardsticks(lambda: cost_of([*command, "--out", self.new_folder()]))

    def evaluate(self, data: str | Path, flags: Sequence[str], jobs: int = 1, shorten: bool = True) -> Cost:
        """With `shorten`, a quick run forecasts one period only."""
        shortened = commands.QUICK if self.quick and shorten else ()
        return self.fresh("evaluate", data, *commands.EVERY_ROW, *flags, *shortened, jobs=jobs)
