"""The one interface that every model has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from favarcast.errors import TooShortError
from favarcast.models.completion import Share
from favarcast.models.equations import Block, Choice, Steps
from favarcast.models.prediction import OK, Prediction
from favarcast.numerics import Array
from favarcast.panel.adjustments.plain import Adjustment, Adjustments
from favarcast.panel.calendar import Frequency
from favarcast.panel.factors import FactorMap, leading_factors
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors
from favarcast.panel.settings import Added, Settings, as_list, comma_separated, distinct
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as

Count = Annotated[int, Field(ge=1, le=100, strict=True)]
CountOrZero = Annotated[int, Field(ge=0, le=100, strict=True)]
Auto = Literal["auto"]
SeriesNames = Annotated[tuple[str, ...], BeforeValidator(as_list), AfterValidator(distinct)]
ALL_ADJUSTMENTS: Adjustments = get_args(Adjustment)
AdjustmentNames = Annotated[
    Adjustments,
    BeforeValidator(lambda names: ALL_ADJUSTMENTS if names == "all" else comma_separated(names)),
    AfterValidator(lambda names: tuple(sorted(set(names)))),
]
ModelNames = Annotated[
    tuple[str, ...], BeforeValidator(comma_separated), AfterValidator(distinct), Field(min_length=1)
]


@dataclass(frozen=True)
class Coarser:
    """A setting's defaults for coarser data, where every lag tried costs one of few rows."""

    quarterly: object = None
    annual: object = None


MostLags = Annotated[Count, Coarser(4, 2)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted(ABC):
    """Estimates for some targets. Fields are arrays, plain values and dataclasses, so it can be saved."""

    # It pools other models' forecasts, which have their adjustments put back already.
    pools: ClassVar[bool] = False

    targets: Targets
    horizons: Horizons
    status: tuple[str, ...]  # for each step: "ok", or why it has no forecast
    factor_map: Factors | None = None

    @abstractmethod
    def predict(self, window: Window) -> Prediction:
        """Forecast from the window's origin, without estimating anything anew."""

    @property
    def factor_count(self) -> int:
        return self.factor_map.count if self.factor_map else 0

    def fitted_among(self, steps: Steps) -> list[int]:
        """Those of these steps that it can forecast."""
        return [
            one
            for one, why in zip(self.horizons.steps, self.status, strict=True)
            if why == OK and one in steps
        ]

    def chosen_orders(self, window: Window, steps: Steps) -> Iterable[Choice]:
        """Its lag orders, factor counts and the like, for the table `orders`."""
        return ()

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterable[Block]:
        """Its equations, and their state at the window's origin, for the table `parameters`."""
        return ()

    def shares(self, window: Window, target: str) -> list[Share]:
        """The completions that its forecast of a target is the mean of, where it can nowcast."""
        return []

    def common_part(self) -> "Fitted":
        """The same fit without any forecast of the targets' idiosyncratic parts."""
        return self

    def likelihood_ratio(self, window: Window) -> "LikelihoodRatio | None":
        """The test of a FAVAR against the plain VAR in its observed series, where it is one."""
        return None

    def with_learnt_weights(self, weights_of: "WeightsOf", within: tuple[str, ...] = ()) -> "Fitted":
        """A pool takes the weights that past errors give it. `within` names the pools that hold it."""
        return self


@saved_as("unfitted")
@dataclass(frozen=True, eq=False, kw_only=True)
class Unfitted(Fitted):
    """No estimates: the status says how long a window each step needs."""

    def predict(self, window: Window) -> Prediction:
        shape = len(self.targets), len(self.status)
        return Prediction(np.full(shape, np.nan), window.history(self.targets))


class Model(Settings, ABC):
    """A model's settings. The first line of its docstring is what `favarcast models` shows."""

    kind: ClassVar[str]
    # It sees the target alone, so a coarser target is fitted on its own calendar.
    univariate: ClassVar[bool] = False
    # Its `fit` takes a coarser target as it is published, with no estimate for each period in between.
    takes_coarse_targets: ClassVar[bool] = False
    can_be_shocked: ClassVar[bool] = False
    can_nowcast: ClassVar[bool] = False
    # A pool of nowcasts estimates it on calendar dates only.
    slow_to_fit: ClassVar[bool] = False
    # Its posterior draws take the place of a bootstrap.
    sampled: ClassVar[bool] = False
    # It has a `joint_system` in any of the panel's series, to condition forecasts through.
    has_joint_system: ClassVar[bool] = False
    # `estimate` reports its posterior, with a label for each factor.
    labels_factors: ClassVar[bool] = False

    adjustments: Annotated[AdjustmentNames, Added([])] = Field(
        (), description="[What is taken out](models.md#adjustments) of the series and put back, or `all`"
    )
    mean: Annotated[Literal["constant", "local"], Added("constant")] = Field(
        "constant", description="`local`: each series returns to its recent level, not to its mean"
    )
    mean_years: Annotated[float, Added(2.0)] = Field(
        2.0, ge=0.25, le=100, description="The half-life of a local mean"
    )
    # In a pipeline whose defaults were written out, a value that equals its default counts as unset.
    written_out: Annotated[bool, Added(True)] = Field(False, exclude=True)
    # The settings that the user left alone, and that therefore follow the frequency. `at` finds them.
    defaulted: tuple[str, ...] | None = Field(None, exclude=True)

    @abstractmethod
    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        """Estimate on the rows that all of `targets` have. Raises FitError where that cannot be done."""

    @property
    def local_mean_years(self) -> float | None:
        return self.mean_years if self.mean == "local" else None

    @property
    def one_target_at_a_time(self) -> bool:
        """Whether `fit` must be given a single target."""
        return False

    @property
    def series_named(self) -> tuple[str, ...]:
        """The series that the settings name, and that the data must therefore have."""
        return ()

    @property
    def idiosyncratic_orders(self) -> range:
        """The lags tried for what the factors leave of a target."""
        return range(1, 5)

    @property
    def root_cap(self) -> float | None:
        """The cap on the inverse roots of its VAR, where it has a setting for one."""
        return None

    @property
    def largest_projection(self) -> tuple[int, int, int] | None:
        """The most factors, factor lags and own lags, where it is a direct projection on those."""
        return None

    @property
    def pooling(self) -> "Pooling | None":
        """Its members and their weights, where it pools other models."""
        return None

    @property
    def models_named(self) -> tuple[str, ...]:
        """The other models of the pipeline that it runs."""
        return ()

    def with_nowcast(self, name: str) -> Self:
        """Told which model the pipeline nowcasts with, where it starts from that."""
        return self

    def with_members(self, build: Callable[[str], "Model"]) -> Self:
        """A pool with its members built from their names, which only the whole pipeline can do."""
        return self

    def for_targets(self, targets: Targets) -> Self:
        """The model for all these targets, where it joins them: `fit` is given only some at a time."""
        return self

    def takes_as_published(self, window: Window, target: str) -> bool:
        """Whether `fit` takes this coarser target with no estimate for each period in between."""
        return self.takes_coarse_targets

    def for_nowcast(self) -> Self:
        """The model that `nowcast` fits."""
        return self

    def for_coarse_target(self) -> Self:
        """The model that is fitted to a coarser target's estimate for every period."""
        return self

    @classmethod
    def defaults_at(cls, frequency: Frequency) -> dict[str, object]:
        """The defaults that depend on the frequency."""
        return {
            key: getattr(coarser, frequency.value, None) or field.default
            for key, field in cls.model_fields.items()
            for coarser in field.metadata
            if isinstance(coarser, Coarser)
        }

    def at(self, frequency: Frequency) -> Self:
        """With this frequency's defaults. A setting that the user gave is always obeyed."""
        defaults = self.defaults_at(frequency)
        if (defaulted := self.defaulted) is None:
            given = self.model_fields_set - set(self.at_default(frequency) if self.written_out else ())
            defaulted = tuple(key for key in defaults if key not in given)
        return self.model_copy(update={"defaulted": defaulted, **{key: defaults[key] for key in defaulted}})

    def at_default(self, frequency: Frequency) -> list[str]:
        return [key for key, value in self.defaults_at(frequency).items() if getattr(self, key) == value]

    def orders_of(self, fit: "ChosenOrders") -> dict[str, object]:
        """The settings that fix what this fit chose."""
        return {}

    def identity(self) -> str:
        """Text that differs between any two models that may forecast differently."""
        return f"{type(self).__qualname__} {self.model_dump_json()} {self.univariate and self.defaulted}"

    def periods_needed(self, window: Window, step: int) -> int:
        """The shortest window of these series from which the smallest candidate forecasts this step."""
        return 1

    def note_passed_over(self, window: Window) -> None:
        window.notes.remark(
            "These models tried fewer lags or factors than usual where there was too little data", [self.kind]
        )

    def note_fewer_factors(self, window: Window) -> None:
        window.notes.remark(
            "The panel has fewer factors than these models ask for, so they use all that it has", [self.kind]
        )

    def available_factors(self, window: Window, wanted: int) -> FactorMap:
        factor_map = leading_factors(window, wanted)
        if factor_map.count < wanted:
            self.note_fewer_factors(window)
        return factor_map


@dataclass(frozen=True, eq=False)
class Pooling:
    members: dict[str, Model]
    weights: Array | None  # (members, 1, 1), and equal where they have yet to be learnt; None for the median
    discount: float | None  # of past errors, where the weights are learnt from them

    @property
    def learns(self) -> bool:
        """Whether it or a member needs past errors. A window has none, so `fit` leaves such weights equal."""
        inner = (member.pooling for member in self.members.values())
        return self.discount is not None or any(pooling and pooling.learns for pooling in inner)


class ChosenOrders(NamedTuple):
    latent_factors: int
    ar: int
    ma: int


class LikelihoodRatio(NamedTuple):
    observed: str
    statistic: float
    df: int
    pvalue: float


# Gives the weights (members, targets, steps) of the pool at a path of names, or None if they are fixed.
WeightsOf = Callable[[tuple[str, ...], Targets], Array | None]


def candidates(setting: int | Auto, lowest: int, highest: int) -> range:
    """The orders that a criterion chooses from: all in the range, or the one that the user fixed."""
    return range(lowest, highest + 1) if setting == "auto" else range(setting, setting + 1)


def status_by_step(horizons: Horizons, periods: int, needed_beyond_step: int) -> tuple[str, ...]:
    """The status of direct regressions, each of which needs its step and some periods more."""
    needs = [step + needed_beyond_step for step in horizons.steps]
    return tuple(OK if periods >= needed else str(too_short(needed)) for needed in needs)


def require_recent(history: Array, periods: int) -> None:
    """Refuse to predict from fewer values than there are lags, as a saved model may be asked to."""
    if len(history) < periods or np.isnan(history[len(history) - periods :]).any():
        raise TooShortError(f"needs the target's last {periods} periods")
