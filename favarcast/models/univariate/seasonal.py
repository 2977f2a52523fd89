"""What `ets` and `arima` share: a statsmodels form, with or without seasons, by maximum likelihood."""

import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import ClassVar, Protocol

import numpy as np
from pydantic import Field

from favarcast.errors import FitError
from favarcast.models.base import Auto, Count, Fitted, Model
from favarcast.models.equations import Block, Choice, Steps, choices, for_target, scalar
from favarcast.models.prediction import OK
from favarcast.models.univariate.own_path import FittedUnivariate, own_values
from favarcast.numerics import Array
from favarcast.panel.horizons import Horizons
from favarcast.panel.seasonality import is_seasonal
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as


class Form(Protocol):
    @property
    def periods_needed(self) -> int: ...

    def estimate(self, values: Array, iterations: int) -> tuple[Array, bool]:
        """The parameters, and whether the optimiser settled."""

    def forecast(self, values: Array, parameters: Array, steps: int) -> Array: ...

    def settings(self) -> dict[str, float]:
        """The keys that give this form."""

    def blocks(self, parameters: Array, target: str) -> list[Block]: ...


@saved_as("seasonal-rival")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedSeasonalRival(FittedUnivariate):
    form: Form
    mean: float
    scale: float
    parameters: Array

    def path(self, window: Window, steps: int) -> Array:
        values = (own_values(window, self.targets) - self.mean) / self.scale
        if len(values) < self.form.periods_needed:
            raise too_short(self.form.periods_needed)
        with _statsmodels():
            return self.mean + self.scale * self.form.forecast(values, self.parameters, steps)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        return choices(self.targets[0], self.form.settings())

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        (target,) = self.targets
        return for_target(
            target, [scalar("mean", self.mean, target), *self.form.blocks(self.parameters, target)]
        )


class SeasonalRival(Model):
    univariate: ClassVar[bool] = True
    seasonal: bool | Auto = Field("auto", description="Model seasons; `auto` does where they are plain")
    max_iterations: Count = Field(100, description="The most steps of the optimiser")

    @abstractmethod
    def form(self, period: int) -> Form: ...

    @property
    def one_target_at_a_time(self) -> bool:
        return True

    def identity(self) -> str:
        return f"{super().identity()} {version('statsmodels')}"

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        values = own_values(window, targets)
        form = self._form_for(values, window.frequency.per_year)
        if len(values) < form.periods_needed:
            raise too_short(form.periods_needed)
        mean, scale = float(values.mean()), float(values.std())
        # The optimiser magnifies the last digits, in which the same series in other units differs.
        standardised = np.round((values - mean) / scale, 7)
        with _statsmodels():
            parameters, settled = form.estimate(standardised, self.max_iterations)
        if not settled:
            window.notes.remark(
                f"In some windows the optimiser of {self.kind} had not settled (max_iterations), "
                "and its last estimates were used for",
                targets,
            )
        return FittedSeasonalRival(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            form=form,
            mean=mean,
            scale=scale,
            parameters=parameters,
        )

    def _form_for(self, values: Array, per_year: int) -> Form:
        plain = self.form(0)
        if per_year == 1 or not self.seasonal:
            return plain
        seasonal = self.form(per_year)
        if self.seasonal != "auto":
            return seasonal
        if len(values) < seasonal.periods_needed:
            return plain
        return seasonal if is_seasonal(values[:, None], per_year).all() else plain


@contextmanager
def _statsmodels() -> Iterator[None]:
    """Let the optimiser try points that overflow, and turn what statsmodels refuses into a status."""
    # Its import sets warning filters of its own, which must come before ours.
    import statsmodels.tools.sm_exceptions  # noqa: F401

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            yield
        except (ValueError, IndexError, ZeroDivisionError) as error:
            raise FitError(f"statsmodels failed: {error}") from error
