"""The keys of [nowcast]."""

from typing import Annotated, Literal

from pydantic import Field

from favarcast.panel.settings import Added, BandLevels, Settings
from favarcast.pipeline.spec.key_types import Names, Period

GDP = "GDPC1"
NOWCAST_MODEL = "nowcast-combination"


class NowcastSpec(Settings):
    model: str = Field(
        NOWCAST_MODEL, description="Or `bridge`, `mf-favar`, `em-favar`, or one of these kinds"
    )
    targets: Names | None = Field(
        None, min_length=1, description="The series to nowcast; by default GDPC1, or the only quarterly one"
    )
    bands: BandLevels = Field((0.68, 0.9), description="The bands' coverage; `[]` for none")
    errors: Annotated[Literal["past", "model"], Added("model")] = Field(
        "past",
        description="What sets the bands: `past` nowcasts' errors, or the state-space `model`'s variance",
    )
    lookback: Annotated[int, Added(40)] = Field(
        40, ge=1, le=10_000, description="The target's past periods whose errors set the bands"
    )
    previous: Names = Field((), description="Earlier data: the change since then is split into news")
    evaluate: bool = Field(False, description="Whether to score past nowcasts, by month of the quarter")
    first: Period | None = Field(None, description="The first quarter that the evaluation nowcasts")
    last: Period | None = Field(None, description="The last quarter that the evaluation nowcasts")
    publication_lags: dict[str, int] = Field(
        {}, description="For the evaluation: the months by which each series is published late"
    )
    vintages: Annotated[Names, Added([])] = Field(
        (),
        description="For the evaluation: folders, archives or real-time tables, of the panel and the target",
    )
    actuals: Annotated[Literal["latest", "first"], Added("latest")] = Field(
        "latest", description="With `vintages`: score against the latest values, or the first release"
    )
    outside: Annotated[Names, Added([])] = Field(
        (), description="For the evaluation: files of others' nowcasts"
    )
