"""Validation of settings, with each complaint as one plain sentence."""

import re
from collections.abc import Mapping, Sequence
from types import UnionType
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from favarcast.errors import InputError, suggestion
from favarcast.panel.settings import Settings
from favarcast.sources.downloads.redaction import without_secrets

Validated = TypeVar("Validated", bound=Settings)

_SHOULD_BE = re.compile("^(?:Input )?should be ")
_PLAIN = {
    "tuple_type": "a list",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
    "missing": "a list of more values",
    "too_short": "a list that is not empty",
    "too_long": "a shorter list",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "float_parsing": "a number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text",
}


def validate(kind: type[Validated], values: Mapping[str, Any], where: str, prefix: str = "") -> Validated:
    """Build settings from the keys of a table, whose own dotted name is `prefix`."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        problems = error.errors()
    first = problems[0]
    path = _given_keys(values, first["loc"])
    key = (prefix + ".".join(path)).removesuffix(".")
    if first["type"] == "extra_forbidden":
        raise InputError(f'{where}: unknown key "{key}". {suggestion(path[-1], _keys_beside(kind, path))}')
    # A key that takes one of several types has a complaint for each.
    complaints = [
        _PLAIN.get(problem["type"]) or problem["msg"].removeprefix("Value error, ")
        for problem in problems
        if _given_keys(values, problem["loc"]) == path and problem["input"] is first["input"]
    ]
    if isinstance(first["input"], Mapping) and first["type"] == "value_error":
        refusal = f"[{key}] cannot be as it is"
    else:
        given = f'"{first["input"]}"' if isinstance(first["input"], str) else repr(first["input"])
        refusal = f'"{key}" cannot take {without_secrets(given)}'
    raise InputError(f"{where}: {refusal}. {_advice(complaints).removesuffix('.')}.")


def _advice(complaints: Sequence[str]) -> str:
    """A validator says a whole sentence, or what the value "should be". pydantic says "Input should be"."""
    wanted = dict.fromkeys(_SHOULD_BE.sub("", complaint) for complaint in complaints)
    sentence = next((one for one in wanted if not one[0].islower() and one in complaints), None)
    return sentence or f"It should be {' or '.join(wanted)}"


def _given_keys(values: Any, location: Sequence[str | int]) -> list[str]:
    """The part of an error's location that the user wrote, without list positions and names of types."""
    path = []
    for key in location:
        if not isinstance(values, Mapping) or key not in values:
            break
        path.append(str(key))
        values = values[key]
    return path


def _keys_beside(kind: Any, path: Sequence[str]) -> list[str]:
    for key in path[:-1]:
        kind = kind.model_fields[key].annotation if hasattr(kind, "model_fields") else get_args(kind)[-1]
        if isinstance(kind, UnionType):  # A table that may be left out.
            kind = get_args(kind)[0]
    return [key for key, field in kind.model_fields.items() if not field.exclude]
