"""A folder's tables, each with the run that wrote it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record, Tables
from favarcast.report.responses import Responses

# Only a command that needs these writes them out, so they can differ between runs of one pipeline.
_RESOLVED_ON_DEMAND = ("forecast.targets", "models.")
# The sources are compared by content, and the evaluation's dates concern its own tables alone.
_NOT_COMPARED = (
    "data.sources",
    "nowcast.previous",
    "forecast.previous",
    "evaluate.outside",
    "evaluate.first",
    "evaluate.last",
)


@dataclass(frozen=True)
class Foreign:
    """Tables from a run that differs from the one that leads the page."""

    tables: list[str]
    run: Record
    differences: list[str]


class Results:
    def __init__(self, tables: Tables, runs: Sequence[Record]) -> None:
        self.tables, self.runs = tables, runs
        # The run that the heading describes, and that the others are compared with.
        self.lead = self.run_of("forecast")

    @classmethod
    def in_memory(cls, tables: Tables, run: Record, levels: pd.DataFrame) -> Self:
        """One run that no manifest need describe. `levels` stands in for a `panel` that it did not give."""
        tables = {"panel": levels, **tables}
        files = dict.fromkeys(f"{name}.parquet" for name in tables)
        return cls(tables, [{"sources": {}, "versions": {}, **run, "files": files}])

    def has(self, *names: str) -> bool:
        return all(name in self.tables and len(self.tables[name]) for name in names)

    def run_of(self, name: str) -> Record:
        writers = (run for run in reversed(self.runs) if f"{name}.parquet" in run["files"])
        return next(writers, self.runs[-1])

    def frequency(self, name: str) -> Frequency:
        return Frequency(self.run_of(name)["data"]["frequency"])

    def beside(self, name: str, other: str, *, within: str = "") -> pd.DataFrame | None:
        """The table `name`, if it has the data of `other` and its settings, or those that start `within`."""
        found = differences(self.run_of(name), self.run_of(other), within)
        return self.tables[name] if self.has(name) and not found else None

    def with_forecast(self, name: str) -> pd.DataFrame | None:
        """The table `name`, if it has rows and comes from the run that made the forecast."""
        return self.tables[name] if self.has(name) and self.run_of(name) is self.lead else None

    def responses(self) -> Responses | None:
        """Only the tables of the run that wrote `irf`: an earlier one may have left its `irf_models`."""
        run = self.run_of("irf")
        own = {name: table for name, table in self.tables.items() if len(table) and self.run_of(name) is run}
        return Responses(own, run) if "irf" in own else None

    def foreign(self, names: Sequence[str]) -> list[Foreign]:
        groups = []
        for run in self.runs:
            own = [name for name in names if name in self.tables and self.run_of(name) is run]
            if own and (found := differences(run, self.lead)):
                groups.append(Foreign(own, run, found))
        return groups


def differences(one: Record, other: Record, within: str = "") -> list[str]:
    """What makes two runs unlike: the data, the program, and the keys of settings that start `within`."""
    ours, theirs = (dict(_flattened(run["pipeline"])) for run in (one, other))
    keys = [
        key
        for key in ours | theirs
        if key.startswith(within)
        and key not in _NOT_COMPARED
        and ours.get(key) != theirs.get(key)
        and (key in ours.keys() & theirs.keys() or not key.startswith(_RESOLVED_ON_DEMAND))
    ]
    data = sorted(one["sources"].values()) != sorted(other["sources"].values())
    program = not within and one["versions"].get("favarcast") != other["versions"].get("favarcast")
    return ["the data"] * data + ["favarcast's version"] * program + keys


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
