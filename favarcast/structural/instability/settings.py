"""The keys of [instability]."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from favarcast.models.base import Auto, Count, SeriesNames
from favarcast.panel.settings import Added, Settings, comma_separated, distinct

Method = Literal["recursive", "rolling", "tvp-var", "joint"]
Methods = Annotated[tuple[Method, ...], BeforeValidator(comma_separated), AfterValidator(distinct)]


class InstabilitySpec(Settings):
    system: Literal["series", "factors", "favar"] = Field(
        "series", description="A VAR in `series`, a VAR in the factors, or a whole FAVAR with its loadings"
    )
    series: SeriesNames = Field((), description="For `series`; by default the targets")
    factors: Count = Field(3, description="For `factors` and `favar`: the panel's factors")
    lags: Count = Field(2, description="Lags of the VAR")
    methods: Methods | None = Field(
        None, min_length=1, description="By default all that the system allows, but for `rolling`"
    )
    first_window: int | None = Field(
        None, ge=1, description="For `recursive` and `rolling`: its periods; ten years, or what fits"
    )
    drift: Annotated[float, Field(gt=0, le=1e15)] | Auto = Field(
        "auto", description="For `tvp-var`: the steps' size"
    )
    volatility: Literal["constant", "stochastic"] = Field(
        "constant", description="With `stochastic`, the errors' covariance moves too, and joins the paths"
    )
    extraction: Annotated[Literal["components", "likelihood"], Added("components")] = Field(
        "components", description="The factors of estimated paths: `components`, or by maximum `likelihood`"
    )
    path_factors: Annotated[int, Added(3)] = Field(3, ge=1, le=8, description="How many of those to extract")
    common_factors: int = Field(1, ge=1, le=4, description="For `joint`: factors in the coefficients")
    starts: Annotated[int, Added(1)] = Field(24, ge=1, le=1000, description="For `joint`: starting points")
    refine: Annotated[bool, Added(False)] = Field(
        True, description="Whether `tvp-var` and `joint` keep enough digits for machines to agree"
    )
    test_loadings: Annotated[bool, Added(False)] = Field(
        True, description="For `joint`: whether to test against the model with zero loadings too"
    )
    max_steps: int = Field(1000, ge=1, description="For `joint`: the optimiser's limit")
    simulations: int = Field(99, ge=19, le=10_000, description="Samples from the constant-parameter model")
