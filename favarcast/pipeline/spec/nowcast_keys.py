"""The keys of [nowcast]."""

from pydantic import Field

from favarcast.panel.settings import BandLevels, Settings
from favarcast.pipeline.spec.key_types import Names, Period

GDP = "GDPC1"


class NowcastSpec(Settings):
    model: str = Field("mf-favar", description="A model that is estimated through the Kalman smoother")
    targets: Names | None = Field(
        None, min_length=1, description="The series to nowcast; by default GDPC1, or the only quarterly one"
    )
    bands: BandLevels = Field((0.68, 0.9), description="The bands' coverage; `[]` for none")
    previous: Names = Field((), description="Earlier data: the change since then is split into news")
    evaluate: bool = Field(False, description="Whether to score past nowcasts, by month of the quarter")
    first: Period | None = Field(None, description="The first quarter that the evaluation nowcasts")
    last: Period | None = Field(None, description="The last quarter that the evaluation nowcasts")
    publication_lags: dict[str, int] = Field(
        {}, description="For the evaluation: the months by which each series is published late"
    )
