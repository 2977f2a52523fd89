"""The keys of [instability]."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from favarcast.models.base import Auto, Count, SeriesNames
from favarcast.panel.settings import Settings, comma_separated, distinct

Method = Literal["recursive", "tvp-var", "joint"]
Methods = Annotated[tuple[Method, ...], BeforeValidator(comma_separated), AfterValidator(distinct)]


class InstabilitySpec(Settings):
    system: Literal["series", "factors", "favar"] = Field(
        "series", description="A VAR in `series`, a VAR in the factors, or a whole FAVAR with its loadings"
    )
    series: SeriesNames = Field((), description="For `series`; by default the targets")
    factors: Count = Field(3, description="For `factors` and `favar`: the panel's factors")
    lags: Count = Field(2, description="Lags of the VAR")
    methods: Methods | None = Field(None, min_length=1, description="By default all that the system allows")
    first_window: int | None = Field(
        None, ge=1, description="For `recursive`: its periods; ten years, or what fits"
    )
    drift: Annotated[float, Field(gt=0, le=1e15)] | Auto = Field(
        "auto", description="For `tvp-var`: the steps' size"
    )
    volatility: Literal["constant", "stochastic"] = Field(
        "constant", description="With `stochastic`, the errors' covariance moves too, and joins the paths"
    )
    common_factors: int = Field(1, ge=1, le=4, description="For `joint`: factors in the coefficients")
    max_steps: int = Field(1000, ge=1, description="For `joint`: the optimiser's limit")
    simulations: int = Field(99, ge=19, le=10_000, description="Samples from the constant-parameter model")
