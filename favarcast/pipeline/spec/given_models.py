"""The `models` argument of the Python API, in which regressor objects stand beside names."""

from collections.abc import Iterable, Mapping
from typing import Any

from favarcast.errors import InputError
from favarcast.models.direct.regressors import settings_of


def model_overrides(models: Any) -> dict[str, Any]:
    """The pipeline keys that `models` stands for. An object in a list is called by its class."""
    if models is None or isinstance(models, str):
        return {} if models is None else {"forecast.models": models}
    listed = isinstance(models, Iterable) and not isinstance(models, Mapping) and not hasattr(models, "fit")
    names: list[str] = []
    keys: dict[str, Any] = {}
    for entry in models if listed else [models]:
        if isinstance(entry, str):
            names.append(entry)
            continue
        for name, given in (entry if isinstance(entry, Mapping) else {type(entry).__name__: entry}).items():
            if name in names or not isinstance(name, str) or "." in name or "," in name:
                raise InputError(
                    f'models cannot call a regressor "{name}". Give each a name of its own, with no dot or '
                    'comma, as in {"mine": regressor}.'
                )
            names.append(name)
            settings = {"kind": given} if isinstance(given, str) else settings_of(given)
            keys |= {f"models.{name}.{key}": value for key, value in settings.items()}
    return {**keys, "forecast.models": names}
