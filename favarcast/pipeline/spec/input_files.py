"""Each kind of file that a pipeline names, declared once.

From these follow its path beside the pipeline file, its loading, its digest in the manifest, and `verify`.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

from favarcast.pipeline.declarations import ESTIMATE, EVALUATE, FORECAST, IRF, NOWCAST, Stage
from favarcast.sources.load import Loaded
from favarcast.sources.outside import Outside


class Content(Protocol):
    @property
    def digests(self) -> Mapping[str, str]:
        """The SHA-256 of each source, by its name."""


Read = TypeVar("Read", bound=Content, covariant=True)


@dataclass(frozen=True)
class InputFile(Generic[Read]):
    key: str
    many: bool = False
    recorded_as: str | None = None  # the field of a run's record that holds the digests
    argument: str | None = None  # the field of a Request that takes the key's place
    # A function from the sources and a Loader to their content, and the stages that need that.
    code: str | None = None
    stages: tuple[Stage, ...] = ()
    table: str | None = None  # what a * in the middle of the key stands for

    @property
    def dotted(self) -> str:
        """The key as an override takes it."""
        return (
            self.key
            if self.table is None
            else self.key.replace("*", json.dumps(self.table, ensure_ascii=False))
        )

    def of(self, table: str) -> "InputFile[Read]":
        return replace(self, table=table)

    def table_in(self, keys: Mapping[str, Any]) -> Mapping[str, Any]:
        table = keys.get(self.key.partition(".")[0])
        if isinstance(table, Mapping) and self.table is not None:
            table = table.get(self.table)
        return table if isinstance(table, Mapping) else {}

    def named_in(self, keys: Mapping[str, Any]) -> list[Any]:
        value = self.table_in(keys).get(self.key.rpartition(".")[2])
        return list(value) if isinstance(value, list | tuple) else [value] if value else []

    def setting(self, names: list[Any]) -> dict[str, Any]:
        """The override that names these sources."""
        return {self.dotted: names if self.many or len(names) != 1 else names[0]}


DATA = InputFile[Loaded]("data.sources", many=True, recorded_as="sources", argument="data")
INSTRUMENT = InputFile[Loaded](
    "irf.instrument_source", recorded_as="instrument", code="inputs.instrument:load_instrument", stages=(IRF,)
)
PREVIOUS = InputFile[Loaded](
    "nowcast.previous",
    many=True,
    recorded_as="previous",
    argument="previous",
    code="inputs.loader:load_panel",
    stages=(NOWCAST,),
)
OUTSIDE = InputFile[Outside](
    "evaluate.outside",
    many=True,
    recorded_as="outside",
    code="inputs.outside:load_forecasts",
    stages=(EVALUATE,),
)
FORECAST_PREVIOUS = InputFile[Loaded](
    "forecast.previous",
    many=True,
    recorded_as="forecast_previous",
    argument="previous",
    code="inputs.earlier:load_previous",
    stages=(FORECAST,),
)
# Saved models must reach as far as the scenarios do, so `estimate` reads these too.
SCENARIO = InputFile[Loaded](
    "scenarios.*.source",
    recorded_as="scenario_files",
    code="inputs.scenario_files:load_scenario",
    stages=(FORECAST, ESTIMATE),
)
NOWCAST_VINTAGES = InputFile[Any](
    "nowcast.vintages",
    many=True,
    code="inputs.nowcast_vintages:load_nowcast_vintages",
    stages=(NOWCAST,),
)
NOWCAST_OUTSIDE = InputFile[Outside](
    "nowcast.outside",
    many=True,
    recorded_as="nowcast_outside",
    code="stages.nowcast_outside:load_outside_nowcasts",
    stages=(NOWCAST,),
)
VINTAGES = InputFile[Content]("evaluate.vintages")
CACHE = InputFile[Content]("downloads.cache")

INPUT_FILES: tuple[InputFile[Content], ...] = (
    DATA,
    INSTRUMENT,
    PREVIOUS,
    FORECAST_PREVIOUS,
    OUTSIDE,
    SCENARIO,
    NOWCAST_VINTAGES,
    NOWCAST_OUTSIDE,
    VINTAGES,
    CACHE,
)


def input_files(keys: Mapping[str, Any]) -> list[InputFile[Content]]:
    """Every kind, and a kind with a * once for each of this pipeline's tables."""
    return [
        one
        for file in INPUT_FILES
        for one in (map(file.of, sorted(map(str, file.table_in(keys)))) if "*" in file.key else [file])
    ]
