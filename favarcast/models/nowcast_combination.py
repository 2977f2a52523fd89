"""The default nowcast: a pool of models whose news can be told."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from favarcast.errors import Notes
from favarcast.models.base import AdjustmentNames, Model, ModelNames
from favarcast.models.combination import Combination, FixedWeights, Rule
from favarcast.models.common.refits import at_refit_date
from favarcast.models.direct.bridge import Bridge
from favarcast.models.fitting.estimates import Estimates, estimate_targets
from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.panel.horizons import Horizons
from favarcast.panel.settings import Added
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window

_POOL = Bridge(), MfFavar()
# A refit date must keep this share of the window. A short one is quick to fit anyway.
_KEPT = 0.6


class NowcastCombination(Combination):
    """A pool of `bridge` and `mf-favar`: the default nowcast."""

    kind: ClassVar[str] = "nowcast-combination"
    can_nowcast: ClassVar[bool] = True
    members: ModelNames = Field(tuple(model.kind for model in _POOL), description="Models that can nowcast")
    weights: Rule | FixedWeights = Field(
        (0.9, 0.1), description="`equal`, or a number each; `equal` if only `members` is set"
    )
    adjustments: Annotated[AdjustmentNames, Added([])] = Field(
        Bridge().adjustments, description=Combination.model_fields["adjustments"].description
    )
    refit_months: int = Field(
        24, ge=1, le=120, strict=True, description="Months between refits of the state-space members"
    )
    nowcast: Annotated[Literal["none"], Added("none")] = Field("none", exclude=True)
    pool: tuple[Model, ...] = Field(_POOL, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _default_weights_are_for_default_members(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if keys.get("weights") in ("median", "discounted"):
            raise ValueError('Its weights must be "equal" or a number each, so that the news adds up')
        return {"weights": "equal", **keys} if "members" in keys else keys

    def with_members(self, build: Callable[[str], Model]) -> Self:
        whole = super().with_members(build)
        if unable := [
            name for name, one in zip(whole.members, whole.pool, strict=True) if not one.can_nowcast
        ]:
            raise ValueError(f'members names "{unable[0]}", which cannot nowcast. Take it out.')
        return whole.model_copy(update={"pool": tuple(one.for_nowcast() for one in whole.pool)})

    @property
    def one_target_at_a_time(self) -> bool:
        # Whether the refit date will do must not depend on the other targets.
        return True

    def periods_needed(self, window: Window, step: int) -> int:
        return min(member.periods_needed(window, step) for member in self.pool)

    def _estimates(self, member: Model, window: Window, targets: Targets, horizons: Horizons) -> Estimates:
        """The bands rerun ten years of origins, which EM at each would make too slow."""
        earlier = at_refit_date(window, self.refit_months) if member.slow_to_fit else None
        if earlier is not None and len(earlier) >= _KEPT * len(window):
            with earlier.noting_in(notes := Notes()):
                estimates = estimate_targets(member, earlier, targets, horizons)
                if not estimates.unfitted and all(estimates.shares(earlier, name) for name in targets):
                    window.notes.merge(notes)
                    return estimates
        return estimate_targets(member, window, targets, horizons)
