"""The keys of a pipeline file. What depends on the data is left as None here, and settled by the Study."""

import re
from math import inf
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from favarcast.evaluation.distribution.bands import Shape
from favarcast.models.base import ModelNames
from favarcast.numerics.aggregation import Aggregation
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.settings import Added, BandLevels, Presents, Settings, as_list
from favarcast.pipeline.spec.key_types import Names, Period
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.pipeline.spec.scenario_keys import ScenarioSpec
from favarcast.sources.convert import Method
from favarcast.sources.downloads.settings import DownloadSettings
from favarcast.sources.read_settings import ReadSettings
from favarcast.structural.instability.settings import InstabilitySpec
from favarcast.structural.settings import IrfSpec

LONGEST_HORIZON = 600
MOST_DRAWS = 20_000


def _as_span(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('should be a list of spans, like [["2020-03", "2021-06"]]')
    return value


def _as_horizons(value: Any) -> Any:
    """Expand "1,2,6-12"."""
    if not isinstance(value, str):
        return as_list(value)
    steps: list[int] = []
    for part in value.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})(?:-(\d{1,4}))?\s*", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise ValueError(
                f"should be whole numbers up to {LONGEST_HORIZON} and rising ranges, like 1,2,6-12"
            )
        steps += range(int(match[1]), int(match[2] or match[1]) + 1)
    return steps


def _as_periods(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_bounds(value: Any) -> Any:
    """Stored with "none" for an open side, since JSON has no infinity."""
    if isinstance(value, list | tuple) and len(value) == 2:
        ends = ["none" if one in (-inf, inf) else one for one in value]
        if not all(type(one) in (int, float) for one in ends) or ends[0] < ends[1]:
            return ends
    elif value == "none":
        return value, value
    raise ValueError('should be [lowest, highest], like [0, 100] or [0, "none"], or "none"')


Bounds = Annotated[tuple[float | Literal["none"], float | Literal["none"]], BeforeValidator(_as_bounds)]
Span = Annotated[tuple[Period, Period], BeforeValidator(_as_span)]
Code = Annotated[int, Field(ge=1, le=7)]
Steps = Annotated[
    tuple[Annotated[int, Field(ge=1, le=LONGEST_HORIZON)], ...],
    BeforeValidator(_as_horizons),
    AfterValidator(lambda steps: tuple(sorted(set(steps)))),
    Field(min_length=1),
]


class DataSpec(Cleaning):
    sources: Names = Field(
        ("sample",), description="Paths, globs, `sample`, or [downloads](data.md#downloads)"
    )
    read: ReadSettings = Field(default_factory=ReadSettings)
    frequency: Frequency | None = Field(None, description="The panel's; by default the finest in the data")
    convert: dict[str, Method] = Field({}, description="To a coarser period: `average`, `sum` or `last`")
    aggregation: dict[str, Aggregation] = Field(
        {}, description="For coarser series: `point`, `sum`, `average` or `growth`"
    )
    start: Period | None = Field(None, description="The first period of the transformed panel")
    end: Period | None = Field(None, description="The last period, and so the origin of `forecast`")
    drop: Names = Field((), description="Series to leave out")
    recode: dict[Code, Code] = Field({}, description="Change every series of one code to another")
    codes: dict[str, Code] = Field({}, description="Transformation codes by series; they win over `recode`")
    default_code: Code | None = Field(
        None, description="For series with no code, in place of unit-root tests"
    )
    blank_nonpositive: Names = Field((), description="Series in which a value with no logarithm is a gap")
    derived: dict[str, str] = Field(
        {}, description='New series: `"BAA - GS10"`, `"yoy(CPI)"`, `"net_increase(OIL)"`'
    )
    groups: dict[str, str] = Field({}, description='The group of each series: `GS10 = "Rates"`')
    labels: Annotated[dict[str, str], Added({}), Presents] = Field(
        {}, description='What to call a series in tables and charts: `CPI = "Consumer prices"`'
    )
    bounds: Annotated[dict[str, Bounds], Added({})] = Field(
        {}, description='Of the level: `SHARE = [0, 100]`. `"none"` lifts the floor at zero'
    )
    breaks: Annotated[dict[str, Annotated[tuple[Period, ...], BeforeValidator(_as_periods)]], Added({})] = (
        Field(
            {}, description='Changes of base or definition: `CPI = ["2024-09"]`. `[]` says that there is none'
        )
    )
    year_on_year: Annotated[dict[str, bool], Added({})] = Field(
        {}, description="Series that are already rates over a year: `INFLATION = true`"
    )
    calendar_ahead: Annotated[Literal["cut", "keep"], Added("keep")] = Field(
        "cut", description="Last periods in which only working days and the like have values"
    )


class ForecastSpec(Settings):
    targets: Names | None = Field(None, min_length=1, description="The series to forecast, or `all`")
    horizons: Steps | None = Field(None, description="How many periods ahead")
    models: ModelNames | None = Field(None, description="Built-in models, and those under `[models]`")
    quantity: Literal["point", "average"] = Field(
        "point", description="The transformed series at T+h, or its mean over T+1 … T+h"
    )
    bands: BandLevels = Field((0.68, 0.9), description="The bands' coverage; `[]` for none")
    lookback: int | None = Field(None, ge=1, le=10_000, description="Past origins whose errors set the bands")
    band_shape: Annotated[Shape, Added("symmetric")] = Field(
        "skewed", description="Or `symmetric`: quantiles of absolute errors, scaled by the series' moves"
    )
    draws: Annotated[int, Added(0), Presents] = Field(
        1000, ge=0, le=MOST_DRAWS, description="Paths of the headline model"
    )
    until: Annotated[Literal["next-year", "horizons"] | Period, Added("horizons"), Presents] = Field(
        "next-year",
        description="The outlook's last period; `next-year` is the end of the year after the origin's",
    )
    previous: Annotated[Names, Added([]), Presents] = Field(
        (), description="Earlier data, to say [why the outlook moved](round.md#why-it-moved)"
    )
    scenario_series: Annotated[Names, Added([]), Presents] = Field(
        (), description="The series of a scenario's file that are conditions, if not all"
    )


class SampleSpec(Settings):
    exclude: tuple[Span, ...] = Field((), description="Spans left out, each [first, last]")


class EvaluateSpec(Settings):
    first: Period | None = Field(None, description="The first period forecast")
    last: Period | None = Field(None, description="The last period forecast")
    window: Annotated[int, Field(ge=2)] | Literal["expanding"] = Field(
        "expanding", description="`expanding`, or the periods in a rolling window"
    )
    benchmarks: ModelNames | None = Field(None, description="The first is the one of `rmse_ratios`")
    mcs: bool = Field(True, description="Whether to compute the model confidence set")
    test_variance: Annotated[Literal["cosine", "newey-west"], Added("newey-west")] = Field(
        "cosine", description="The variance in Diebold–Mariano and Clark–West: `cosine` or `newey-west`"
    )
    samples: dict[str, SampleSpec] = Field({}, description="Samples scored beside `all`")
    vintages: str | None = Field(
        None,
        min_length=1,
        description="Evaluate in real time, on a folder, archive or table, or on `fred-md:2015-01..2019-12`",
    )
    actuals: Literal["latest", "first"] = Field(
        "latest", description="With `vintages`: score against the latest values, or the first release"
    )
    outside: Annotated[Names, Added([]), Presents] = Field(
        (), description="Files of [others' forecasts](round.md#the-track-record), to score beside the models"
    )


class Pipeline(Settings):
    seed: int = Field(0, ge=0, lt=2**32, description="The seed of everything random")
    data: DataSpec = Field(default_factory=DataSpec)
    forecast: ForecastSpec = Field(default_factory=ForecastSpec)
    events: Annotated[dict[str, str], Added({}), Presents] = Field(
        {}, description='[Events](round.md#the-odds) to give the odds of: `slump = "yoy GDP < 0 by +4"`'
    )
    scenarios: Annotated[dict[str, ScenarioSpec], Added({}), Presents] = Field(
        {}, description="[Scenarios](scenarios.md) by name, with `conditions`, `source`, `shocks` and `model`"
    )
    evaluate: EvaluateSpec = Field(default_factory=EvaluateSpec)
    downloads: DownloadSettings = Field(default_factory=DownloadSettings)
    irf: IrfSpec | None = Field(None, description="With this table, `run` traces a shock too")
    nowcast: NowcastSpec | None = Field(None, description="With this table, `run` nowcasts too")
    instability: InstabilitySpec | None = Field(
        None, description="With this table, `run` tests for drift too"
    )
    models: dict[str, dict[str, Any]] = Field({}, description="Models of one's own, each with a `kind`")
