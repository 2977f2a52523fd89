"""The keys of [irf]."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from favarcast.models.base import SeriesNames
from favarcast.panel.settings import Added, BandLevels, Settings, comma_separated

Horizon = Annotated[int, Field(ge=0, le=600)]
# The keys that only some identifications read.
_READ_BY = {
    "order": ("recursive", "timing"),
    "restrictions": ("sign",),
    "restricted_horizons": ("sign",),
    "rotations": ("sign",),
    "share_horizons": ("max-share",),
    "instrument": ("proxy",),
    "instrument_source": ("proxy",),
}


class IrfSpec(Settings):
    model: str = Field("favar", description="A model that ends in a factor system")
    identification: Literal["recursive", "timing", "sign", "max-share", "proxy"] = Field(
        "recursive", description="How the shock is identified"
    )
    shock: str | None = Field(None, description="The series or factor that is shocked, or `factor:SERIES`")
    size: float | None = Field(
        None, ge=-1e15, le=1e15, description="The impact on it, in its units; by default one deviation"
    )
    horizon: Horizon | None = Field(
        None, description="The last period after the impact, as `--horizons` gives it; four years"
    )
    order: SeriesNames = Field(
        (), description="For `timing`, one series for each factor, slowest first; for `recursive`, factors"
    )
    restrictions: SeriesNames = Field((), description='For `sign`: `"A > 0"`, `"cumulative A < B at 3-12"`')
    restricted_horizons: tuple[Horizon, Horizon] = Field(
        (0, 0), description="For `sign`: the first and last horizon of a restriction without `at`"
    )
    rotations: int = Field(50_000, ge=1, le=10_000_000, description="For `sign`: the rotations tried")
    share_horizons: tuple[Horizon, Horizon] | None = Field(
        None, description="For `max-share`: the first and last horizon; by default `horizon` alone"
    )
    instrument: str | None = Field(None, description="For `proxy`: the instrument's name")
    instrument_source: str | None = Field(None, description="For `proxy`: its file, if it is not in the data")
    codes: Annotated[dict[str, Annotated[int, Field(ge=1, le=7)]], Added({})] = Field(
        {}, description="Codes for the shock alone, which win over `data.codes`: `FEDFUNDS = 1`"
    )
    count_negatives: Annotated[bool, Added(False)] = Field(
        True, description="For `sign`: whether `accepted_share` counts a shock and its negative as two"
    )
    draws: int = Field(1000, ge=0, le=100_000, description="Bootstrap or posterior draws; 0 for no bands")
    bands: BandLevels = Field((0.68, 0.9), description="The bands' coverage")
    bias_correction: bool = Field(False, description="Whether to apply Kilian's correction")
    sums: dict[str, str] = Field({}, description='Further responses, as in `REAL_RATE = "GS1 - CPIAUCSL"`')
    series: SeriesNames = Field((), description="The series to chart and to decompose, or `all`")
    compare: Annotated[SeriesNames, BeforeValidator(comma_separated)] = Field(
        (), description="Models whose responses are set beside those of `model`"
    )
    quarterly: bool = Field(False, description="Whether to set `model`, fitted to quarters, beside them too")

    @field_validator("size")
    @classmethod
    def _moves(cls, size: float | None) -> float | None:
        if size == 0:
            raise ValueError("should be a number other than zero, or left out for one standard deviation")
        return size

    @property
    def unused(self) -> dict[str, str]:
        """The keys that are set but belong to another identification, each with its own.

        A manifest writes out every key, so to be set is to differ from the default.
        """
        return {
            key: readers[-1]
            for key, readers in _READ_BY.items()
            if self.identification not in readers and getattr(self, key) != IrfSpec.model_fields[key].default
        }
