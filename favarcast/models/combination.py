"""A pool of other models' forecasts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from favarcast.models.base import (
    ALL_ADJUSTMENTS,
    AdjustmentNames,
    Fitted,
    Model,
    ModelNames,
    Pooling,
    WeightsOf,
)
from favarcast.models.completion import Share
from favarcast.models.direct.kernel import RobustKernel
from favarcast.models.direct.projections import DiAr
from favarcast.models.equations import Block, Choice, Steps, of_member
from favarcast.models.fitting.estimates import Estimates, estimate_targets
from favarcast.models.prediction import OK, Prediction
from favarcast.models.univariate.random_walk import LocalRandomWalk
from favarcast.models.var.bayes_favar import BayesFavar
from favarcast.numerics import Array
from favarcast.panel.adjustments.seasons import dominated_by_seasons
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.settings import Added
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window
from favarcast.tags import saved_as

_DEFAULT_POOL, _DEFAULT_WEIGHTS = (
    (RobustKernel(), BayesFavar(), DiAr(), LocalRandomWalk()),
    (0.7, 0.2, 0.05, 0.05),
)
_FIRST_POOL = {"members": ("robust-kernel", "arma", "di-ar"), "weights": (0.8, 0.1, 0.1)}

Rule = Literal["equal", "median", "discounted"]
FixedWeights = tuple[Annotated[float, Field(gt=0, le=1e6)], ...]


def pooled(values: Array, weights: Array | None) -> Array:
    """Combine along the first axis, over the members that have a value. No weights means the median."""
    known = ~np.isnan(values)
    if weights is None:
        ordered, counts = np.sort(values, axis=0), known.sum(axis=0)
        middle = np.take_along_axis(ordered, np.stack([np.maximum(counts - 1, 0) // 2, counts // 2]), axis=0)
        median: Array = middle.mean(axis=0)
        return median
    totals = (weights * known).sum(axis=0)
    mean: Array = np.nansum(weights * values, axis=0) / np.where(totals > 0, totals, np.nan)
    return mean


def pooled_prediction(members: dict[str, Prediction], weights: Array | None) -> Prediction:
    """With weights (members, targets, steps). Its status says who was left out, and why."""
    values, histories = (
        np.array([getattr(one, name) for one in members.values()]) for name in ("values", "history")
    )
    first_step = None if weights is None else weights[:, None, :, 0]
    pool, names, failed = (
        Prediction(pooled(values, weights), pooled(histories, first_step)),
        list(members),
        np.isnan(values),
    )
    pool.proportional = np.any([one.proportional for one in members.values()], axis=0)
    pool.last_levels = pooled(
        np.array([one.last_levels for one in members.values()]), None if weights is None else weights[..., :1]
    )
    if failed.any():
        texts = [one.status.texts for one in members.values()]
        for cell in zip(*np.nonzero(failed.any(axis=0)), strict=True):
            reasons = [f"{names[m]}: {texts[m][cell]}" for m in np.flatnonzero(failed[:, *cell])]
            outcome = "no member has a forecast" if len(reasons) == len(names) else f"{OK}, but left out"
            pool.status[cell] = f"{outcome} ({'; '.join(reasons)})"
    return pool


@saved_as("combination")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedCombination(Fitted):
    pools: ClassVar[bool] = True
    members: dict[str, Estimates]
    weights: Array | None  # (members, targets, steps); None for the median

    def predict(self, window: Window) -> Prediction:
        made = {name: one.forecast(window, self.targets, self.horizons) for name, one in self.members.items()}
        return pooled_prediction(made, self.weights)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        for name, member in self.members.items():
            yield from of_member(name, member.chosen_orders(window, steps))

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        for name, member in self.members.items():
            yield from of_member(name, member.parameter_blocks(window, steps))
        if self.weights is not None:
            shares = self.weights / self.weights.sum(axis=0)
            # A coarser target's horizon is the end of its period.
            calendar, fitted = calendar_of(window, self.targets[0]), tuple(self.fitted_among(steps))
            step_of = dict(zip(calendar.ends(calendar.own_steps(fitted)).tolist(), fitted, strict=True))
            for (row, target), horizon in product(enumerate(self.targets), step_of):
                own = shares[None, :, row, self.horizons.steps.index(step_of[horizon])]
                yield Block("weight", own, (target,), tuple(self.members), target, horizon)

    def shares(self, window: Window, target: str) -> list[Share]:
        if self.weights is None:
            return []
        weights = self.weights[:, self.targets.index(target), 0]
        shares = [
            share._replace(weight=share.weight * weight)
            for weight, member in zip(weights, self.members.values(), strict=True)
            if not np.isnan(member.forecast(window, (target,), self.horizons).values).all()
            for share in member.shares(window, target)
        ]
        total = sum(share.weight for share in shares)
        return [share._replace(weight=share.weight / total) for share in shares]

    def with_learnt_weights(self, weights_of: WeightsOf, within: tuple[str, ...] = ()) -> Fitted:
        members = {
            name: one.with_learnt_weights(weights_of, (*within, name)) for name, one in self.members.items()
        }
        learnt = weights_of(within, self.targets)
        weights = self.weights if learnt is None else learnt[..., : len(self.horizons.steps)]
        return replace(self, members=members, weights=weights)


class Combination(Model):
    """A pool of models: the headline forecast."""

    kind: ClassVar[str] = "combination"
    # Its members each treat such a target in their own way.
    takes_coarse_targets: ClassVar[bool] = True
    members: ModelNames = Field(tuple(model.kind for model in _DEFAULT_POOL), description="The models pooled")
    weights: Rule | FixedWeights = Field(
        _DEFAULT_WEIGHTS,
        description="`equal`, `median`, `discounted`, or a number each; `median` if only `members` is set",
    )
    seasonal_weights: FixedWeights | None = Field(
        None,
        description="Other weights for a target that is mostly seasons, in a pool that does not adjust them",
    )
    adjustments: Annotated[AdjustmentNames, Added([])] = Field(
        ALL_ADJUSTMENTS,
        description="[What is taken out](models.md#adjustments) of the series for every member",
    )
    discount: float = Field(
        0.95, gt=0, le=1, description="What `discounted` multiplies a squared error by for each period of age"
    )
    nowcast: Annotated[str, Added("none")] = Field(
        "auto",
        description="What forecasts a coarser target: `auto` is `nowcast.model`, and `none` the members; "
        "`none` if `members` or `weights` is set",
    )
    nowcaster: Model | None = Field(None, exclude=True)
    # The members themselves, which only the whole pipeline can build from their names.
    pool: tuple[Model, ...] = Field(_DEFAULT_POOL, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _default_weights_are_for_default_members(cls, keys: dict[str, Any]) -> dict[str, Any]:
        keys = {"nowcast": "none", **keys} if keys.keys() & {"members", "weights"} else keys
        if "members" in keys:
            return {"weights": "median", **keys}
        # Three weights and no members were written for the default pool of release 0.1.0.
        given = [keys.get(key) for key in ("weights", "seasonal_weights")]
        return (
            _FIRST_POOL | keys
            if any(isinstance(one, list | tuple) and len(one) == 3 for one in given)
            else keys
        )

    @field_validator("weights", "seasonal_weights")
    @classmethod
    def _one_for_each_member(cls, weights: Any, info: ValidationInfo) -> Any:
        if info.field_name == "seasonal_weights" and weights and isinstance(info.data.get("weights"), str):
            raise ValueError("no value, unless `weights` has a number for each member too")
        if isinstance(weights, tuple) and len(weights) != len(members := info.data.get("members", weights)):
            raise ValueError(f"a number for each member ({', '.join(members)})")
        return weights

    @property
    def pooling(self) -> Pooling:
        given = np.ones(len(self.members)) if isinstance(self.weights, str) else self.weights
        return Pooling(
            {name: self._as_member(model) for name, model in zip(self.members, self.pool, strict=True)},
            None if self.weights == "median" else np.reshape(given, (-1, 1, 1)),
            self.discount if self.weights == "discounted" else None,
        )

    def _as_member(self, model: Model) -> Model:
        own = self.model_dump(include={"mean", "mean_years"}) if self.local_mean_years else {}
        return model.model_copy(
            update={"adjustments": tuple(sorted({*model.adjustments, *self.adjustments})), **own}
        )

    @property
    def models_named(self) -> tuple[str, ...]:
        return (*self.members, *[self.nowcast] * bool(self.nowcaster))

    def with_nowcast(self, name: str) -> Self:
        return self.model_copy(update={"nowcast": name}) if self.nowcast == "auto" else self

    def with_members(self, build: Callable[[str], Model]) -> Self:
        nowcaster = None if self.nowcast in ("auto", "none") else build(self.nowcast).for_nowcast()
        whole = self.model_copy(update={"pool": tuple(map(build, self.members)), "nowcaster": nowcaster})
        if nowcaster and whole.pooling.learns:
            raise ValueError('nowcast cannot go with weights that are "discounted". Set it to "none".')
        if self.seasonal_weights and whole.pooling.learns:
            raise ValueError(
                'seasonal_weights cannot go with a member whose weights are "discounted". '
                "Remove one of the two."
            )
        return whole

    def for_targets(self, targets: Targets) -> Self:
        return self.model_copy(update={"pool": tuple(model.for_targets(targets) for model in self.pool)})

    def identity(self) -> str:
        return f"{super().identity()} {[model.identity() for model in (*self.pool, self.nowcaster) if model]}"

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        # The members would take the target's estimate for each month for data, and differ from `nowcast`.
        if self.nowcaster and window.coarse[window.column_of[targets[0]]]:
            estimates = estimate_targets(self.nowcaster, window, targets, horizons)
            if not estimates.unfitted:
                return FittedCombination(
                    targets=targets,
                    horizons=horizons,
                    status=(OK,) * len(horizons.steps),
                    members={self.nowcast: estimates},
                    weights=np.ones((1, len(targets), len(horizons.steps))),
                )
        members = [
            self._estimates(model, window, targets, horizons) for model in self.pooling.members.values()
        ]
        parts = [part for member in members for part in member.parts]
        fitted = (any(part.status[step] == OK for part in parts) for step in range(len(horizons.steps)))
        reason = next((why for member in members for why in member.unfitted.values()), "too few periods")
        return FittedCombination(
            targets=targets,
            horizons=horizons,
            status=tuple(OK if one else f"no member could be fitted: {reason}" for one in fitted),
            members=dict(zip(self.members, members, strict=True)),
            weights=self._weights_of(window, targets, horizons),
        )

    def _estimates(self, member: Model, window: Window, targets: Targets, horizons: Horizons) -> Estimates:
        return estimate_targets(member, window, targets, horizons)

    def _weights_of(self, window: Window, targets: Targets, horizons: Horizons) -> Array | None:
        if (given := self.pooling.weights) is None:
            return None
        weights = np.tile(given, (1, len(targets), len(horizons.steps)))
        if self.seasonal_weights:
            # A member that knows no seasons would flatten the pattern by its share.
            seasonal = dominated_by_seasons(window.history(targets), window.frequency.per_year)
            weights[:, seasonal] = np.reshape(self.seasonal_weights, (-1, 1, 1))
        return weights
