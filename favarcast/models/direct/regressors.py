"""Regressors: scikit-learn's own by name, and objects given in Python."""

import json
from collections.abc import Mapping
from functools import cache
from inspect import Parameter, signature
from typing import Any, Self
from uuid import uuid4

from favarcast.errors import InputError, suggestion

_GIVEN = "Python object "


class GivenRegressor(str):
    """An object given in Python. In keys and manifests it is this text, which no other object has."""

    prototype: Any

    @classmethod
    def of(cls, regressor: Any) -> Self:
        from sklearn.base import clone

        prototype = clone(regressor, safe=False)
        given = cls(_GIVEN + json.dumps(prototype, default=_described))
        given.prototype = prototype
        return given


def _described(value: Any) -> Any:
    kind = type(value)
    if kind.__module__.startswith("sklearn.") and hasattr(value, "get_params"):
        parameters = value.get_params(deep=False)
        # A frozen estimator keeps a fit that its parameters do not describe.
        if kind.__name__ != "FrozenEstimator":
            return {kind.__name__: parameters}
    # Nothing can tell whether other code has changed, so its work is never resumed.
    return f"{kind.__qualname__} {uuid4().hex}"


def settings_of(regressor: Any) -> dict[str, Any]:
    """The keys of a model that runs this object: by name where that says it all, so that it can be saved."""
    kind = type(regressor)
    if isinstance(regressor, type) or not (hasattr(regressor, "fit") and hasattr(regressor, "predict")):
        raise InputError(
            f"models cannot take {regressor!r}. Give a model's name, or an object with fit and predict, "
            "like ElasticNet()."
        )
    if _by_name().get(kind.__name__) is kind:
        defaults = kind().get_params(deep=False)
        changed = {k: v for k, v in regressor.get_params(deep=False).items() if repr(v) != repr(defaults[k])}
        if all(type(value) in (bool, int, float, str) for value in changed.values()):
            return {"kind": "sklearn", "regressor": kind.__name__, "parameters": changed}
    return {"kind": "sklearn", "regressor": GivenRegressor.of(regressor)}


@cache
def _by_name() -> dict[str, Any]:
    """Those that need no other estimator as an argument."""
    from sklearn.utils import all_estimators

    return {
        name: kind
        for name, kind in all_estimators(type_filter="regressor")
        if all(
            one.default is not Parameter.empty or one.kind is Parameter.VAR_KEYWORD
            for one in signature(kind).parameters.values()
        )
    }


def check_name(name: Any) -> str:
    if isinstance(name, GivenRegressor) or (isinstance(name, str) and name in _by_name()):
        return name
    if str(name).startswith(_GIVEN):
        raise ValueError("should be given again in `models`, since an object from Python is never saved")
    hint = suggestion(str(name).rpartition(".")[2], _by_name())
    raise ValueError(f"Give the bare name of a scikit-learn regressor. {hint}")


def check_parameters(name: str, parameters: Mapping[str, Any]) -> None:
    known = _unfitted(name).get_params() if hasattr(_unfitted(name), "get_params") else {}
    for unknown in (key for key in parameters if key not in known):
        raise ValueError(f'There is no "{unknown}" in {name}. {suggestion(unknown, known)}')
    regressor = build(name, parameters, 0)
    try:
        # scikit-learn has no public way to check values without data.
        if hasattr(regressor, "_parameter_constraints"):
            regressor._validate_params()
    except (ValueError, TypeError) as error:
        raise ValueError(f"should be values that scikit-learn accepts ({error})") from None


def _unfitted(name: str) -> Any:
    from sklearn.base import clone

    return clone(name.prototype, safe=False) if isinstance(name, GivenRegressor) else _by_name()[name]()


def build(name: str, parameters: Mapping[str, Any], seed: int) -> Any:
    """A new regressor, with the seed for every `random_state` in it that is not set."""
    regressor = _unfitted(name)
    if hasattr(regressor, "get_params") and hasattr(regressor, "set_params"):
        unset = [key for key, value in regressor.get_params().items() if value is None]
        seeds = {key: seed for key in unset if key.rpartition("__")[2] == "random_state"}
        regressor.set_params(**{**seeds, **parameters})
    return regressor
