"""Any regressor on the factors and the target's lags, fitted for each step."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, JsonValue, ValidationInfo, WrapValidator, field_validator

from favarcast.errors import FitError
from favarcast.models.base import Fitted
from favarcast.models.direct.learning import FittedLearner, Learner
from favarcast.models.direct.regressors import build, check_name, check_parameters
from favarcast.models.equations import Block, Steps, for_target, latest, projection
from favarcast.models.prediction import OK
from favarcast.numerics import Array
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets, completed_history, edge_factors
from favarcast.panel.window import Window
from favarcast.tags import saved_as

# Not through pydantic's own check, which would make plain text of a GivenRegressor.
RegressorName = Annotated[str, WrapValidator(lambda name, _: check_name(name))]


@contextmanager
def _reporting(said: list[str]) -> Iterator[None]:
    """Run a regressor's code: its warnings are added to `said`, and its exceptions become a status."""
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="warn", under="ignore"):
        warnings.simplefilter("always")
        try:
            yield
        except Exception as error:
            raise FitError(f"the regressor raised {type(error).__name__}: {_gist(error)}") from error
    said += [f"{one.category.__name__}: {_gist(one.message)}" for one in caught]


def _gist(message: object) -> str:
    """The first sentence. The rest has figures that would make every origin's message another."""
    return re.split(r"\.\s|\n", str(message).strip())[0].rstrip(".:")


@saved_as("regression")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedRegression(FittedLearner):
    """The examples and the settings. The regressors follow from them, so no pickle is ever saved."""

    regressor: str
    parameters: dict[str, Any]
    seed: int

    @cached_property
    def trained(self) -> tuple[dict[int, Any], list[str]]:
        """The regressors by the index of their step, and their warnings."""
        regressors, outcomes = {}, self.examples.outcomes(self.horizons)
        said: list[str] = []
        with _reporting(said):
            for index, step in enumerate(self.horizons.steps):
                if self.status[index] == OK:
                    regressors[index] = build(self.regressor, self.parameters, self.seed)
                    # Copies, since a regressor may overwrite what it is given.
                    features = self.examples.features[:-step].copy()
                    regressors[index].fit(features, outcomes[:-step, index].copy())
        return regressors, said

    def standardised_forecasts(self, window: Window, features: Array) -> Array:
        values, said = np.full(len(self.status), np.nan), list(self.trained[1])
        with _reporting(said):
            for index, regressor in self.trained[0].items():
                values[index] = np.asarray(regressor.predict(features.copy())).item()
        for warning in said:
            window.notes.add(f'A regressor warned "{warning}" for', self.targets)
        return values

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        """Those of a regressor that is linear in the features."""
        examples, (target,) = self.examples, self.targets
        trained = {self.horizons.steps[index]: one for index, one in self.trained[0].items()}
        lines = {step: _line(trained[step], examples.features) for step in self.fitted_among(steps)}
        names, moments = examples.factor_map.names, (examples.mean, examples.scale)
        for step, line in lines.items():
            if line is not None:
                own, shared = np.split(line[1:], [examples.lags])
                shared = shared.reshape(examples.factor_lags, -1) / examples.factor_scales
                blocks = projection(target, *moments, line[0], own, shared, names)
                yield from for_target(target, blocks, step)
        if any(line is not None for line in lines.values()):
            states = (
                latest("state", edge_factors(window, examples.factor_map), names, examples.factor_lags),
                latest("state", completed_history(window, self.targets), self.targets, examples.lags),
            )
            yield from for_target(target, states)


def _line(regressor: Any, features: Array) -> Array | None:
    """Its intercept and slopes, if they give its predictions. Under a link function they do not."""
    if not (hasattr(regressor, "intercept_") and hasattr(regressor, "coef_")):
        return None
    line = np.append(regressor.intercept_, regressor.coef_)
    if len(line) != 1 + features.shape[1]:
        return None
    with _reporting([]):
        predicted = np.ravel(regressor.predict(features.copy()))
    return line if np.allclose(predicted, line[0] + features @ line[1:]) else None


class Sklearn(Learner):
    """A scikit-learn regressor on the factors and the target's lags, refitted on calendar dates."""

    kind: ClassVar[str] = "sklearn"
    regressor: RegressorName = Field("BayesianRidge", description="The name of a scikit-learn regressor")
    parameters: dict[str, JsonValue] = Field({}, description="Its parameters, like `{ alpha = 0.05 }`")

    @field_validator("parameters")
    @classmethod
    def _accepted(cls, parameters: dict[str, JsonValue], info: ValidationInfo) -> dict[str, JsonValue]:
        if "regressor" in info.data:
            check_parameters(info.data["regressor"], parameters)
        return parameters

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def fit_anew(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        examples = self.examples(window, targets)
        fitted = FittedRegression(
            targets=targets,
            horizons=horizons,
            status=self.status(examples, horizons),
            factor_map=examples.factor_map,
            examples=examples,
            regressor=self.regressor,
            parameters=self.parameters,
            seed=window.seed,
        )
        # Now, so that a regressor that cannot be fitted fails in `estimate` too.
        _ = fitted.trained
        return fitted
