"""A folder pins its methods: a stored pipeline that lacks a key means the value from before that key."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic.fields import FieldInfo

from favarcast.models.registry import KINDS
from favarcast.panel.settings import Added, Presents, Settings
from favarcast.pipeline.spec.keys import Pipeline

Keys = Mapping[str, Any]


def with_old_values(pipeline: Keys) -> dict[str, Any]:
    """A manifest's or a saved model's pipeline, as the release that wrote it meant it."""
    models = {name: _filled(_kind_of(name, keys), keys) for name, keys in pipeline.get("models", {}).items()}
    return _filled(Pipeline, pipeline) | {"models": models}


def as_first_released(pipeline: Keys) -> dict[str, Any]:
    """Without the later keys that stand at their old value, and those that only present results."""
    models = {name: _stripped(_kind_of(name, keys), keys) for name, keys in pipeline["models"].items()}
    return _stripped(Pipeline, pipeline) | {"models": models}


def _filled(kind: type[Settings], keys: Keys) -> dict[str, Any]:
    old = {
        key: one.old
        for key, field in kind.model_fields.items()
        for one in field.metadata
        if isinstance(one, Added)
    }
    return {**old, **keys} | {key: _filled(table, keys[key]) for key, table in _tables(kind, keys)}


def _stripped(kind: type[Settings], keys: Keys) -> dict[str, Any]:
    def counts(field: FieldInfo | None, value: object) -> bool:
        return not field or not any(one in (Presents, Added(value)) for one in field.metadata)

    keys = {**keys, **{key: _stripped(table, keys[key]) for key, table in _tables(kind, keys)}}
    return {key: value for key, value in keys.items() if counts(kind.model_fields.get(key), value)}


def _tables(kind: type[Settings], keys: Keys) -> Iterator[tuple[str, type[Settings]]]:
    """The keys that hold a table of further settings, which may be one that can be left out."""
    for key, field in kind.model_fields.items():
        for table in field.annotation, *get_args(field.annotation)[:1]:
            if isinstance(table, type) and issubclass(table, Settings) and isinstance(keys.get(key), Mapping):
                yield key, table


def _kind_of(name: str, keys: Keys) -> type[Settings]:
    return KINDS.get(keys.get("kind", name), Settings)
