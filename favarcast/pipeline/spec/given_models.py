"""Models as the Python API takes them: names, `favarcast.model(...)` and regressor objects."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

from favarcast.errors import InputError, suggestion
from favarcast.models.direct.regressors import settings_of
from favarcast.models.registry import KINDS
from favarcast.pipeline.spec.files import Keys, override
from favarcast.pipeline.spec.lineup import build_model

_WHERE = "favarcast.model"


class GivenModel(str):
    """A model's name that carries its table of settings, and so can stand wherever a name can."""

    table: Keys

    @classmethod
    def named(cls, name: object, table: Keys) -> Self:
        if not isinstance(name, str) or not name or name != name.strip() or "." in name or "," in name:
            raise InputError(
                f"A model cannot be called {name!r}. Give it a name with no dot or comma, and no space at "
                "either end."
            )
        given = cls(name)
        given.table = table
        return given

    def __repr__(self) -> str:
        settings = "".join(f", {key}={value!r}" for key, value in self.table.items() if key != "kind")
        return f"model({self.table['kind']!r}{settings}, name={str(self)!r})"


def checked_model(kind: object, name: str | None, settings: Mapping[str, Any]) -> GivenModel:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f'{_WHERE}: unknown kind "{kind}". {suggestion(str(kind), KINDS)}')
    # A regressor's own parameters may need a float where the number is whole.
    plain = {key: _plain(value, counts=key != "parameters") for key, value in settings.items()}
    table = override({"kind": kind}, plain)
    if hasattr(regressor := table.get("regressor"), "fit"):
        own = settings_of(regressor)
        table |= own | {
            "kind": kind,
            "parameters": {**own.get("parameters", {}), **table.get("parameters", {})},
        }
    given = GivenModel.named(kind if name is None else name, table)
    build_model(given, table, _WHERE)
    return given


def _plain(value: Any, *, counts: bool) -> Any:
    """A copy in Python's own types. A count may come as a float, as it does from the table `orders`."""
    if isinstance(value, Mapping):
        return {key: _plain(one, counts=counts) for key, one in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(one, counts=counts) for one in value]
    return int(value) if counts and isinstance(value, float) and value.is_integer() else value


def model_overrides(models: Any) -> Keys:
    """The pipeline keys that `models` stands for. An object in a list is called by its class."""
    if models is None or isinstance(models, str):
        return {} if models is None else {"forecast.models": models}
    listed = isinstance(models, Iterable) and not isinstance(models, Mapping) and not hasattr(models, "fit")
    names: list[str] = []
    keys: Keys = {}
    for entry in models if listed else [models]:
        if isinstance(entry, str):
            names.append(entry)
            continue
        for name, given in (entry if isinstance(entry, Mapping) else {type(entry).__name__: entry}).items():
            if isinstance(given, GivenModel):
                names.append(GivenModel.named(name, given.table))
                continue
            if name in names or not isinstance(name, str) or "." in name or "," in name:
                raise InputError(
                    f'models cannot call a regressor "{name}". Give each a name of its own, with no dot or '
                    'comma, as in {"mine": regressor}.'
                )
            names.append(name)
            settings = {"kind": given} if isinstance(given, str) else settings_of(given)
            keys |= {f"models.{name}.{key}": value for key, value in settings.items()}
    return {**keys, "forecast.models": names}


def tables_of_models(*keys: object) -> Keys:
    """The overrides that define every `favarcast.model(...)` among these keys, a pool's members too."""
    tables: dict[str, Keys] = {}
    for given in _models_in(keys):
        if tables.setdefault(str(given), given.table) != given.table:
            raise _name_taken(given)
    return {f"models.{json.dumps(name, ensure_ascii=False)}": table for name, table in tables.items()}


def _models_in(value: object) -> Iterator[GivenModel]:
    if isinstance(value, GivenModel):
        yield value
        yield from _models_in(value.table)
    elif isinstance(value, Mapping):
        for one in value.values():
            yield from _models_in(one)
    elif isinstance(value, list | tuple):
        # In ["ar", model("ar", lags=2)], two models are meant, and the second would replace the first.
        bare = {one for one in value if type(one) is str}
        for one in value:
            if isinstance(one, GivenModel) and one in bare:
                raise _name_taken(one)
            yield from _models_in(one)


def _name_taken(name: str) -> InputError:
    return InputError(f'Two models are called "{name}". Give each its own, as in {_WHERE}(..., name="mine").')
