"""Validation of settings, with each complaint as one plain sentence."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from types import UnionType
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from favarcast.errors import InputError, suggestion
from favarcast.panel.settings import Settings
from favarcast.pipeline.spec.input_files import INPUT_FILES
from favarcast.sources.downloads.redaction import without_secrets

Validated = TypeVar("Validated", bound=Settings)

_SHOULD_BE = re.compile("^(?:Input )?should be ")
_NOT_UTF8 = re.compile("[\ud800-\udfff]")
_FILE_KEYS = {"data.read.files", *(file.key for file in INPUT_FILES)}
_TABLE = "a table of keys"
_PLAIN = {
    "tuple_type": "a list",
    "dict_type": _TABLE,
    "model_type": _TABLE,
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
    _check_representable(values, where, prefix.removesuffix("."))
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
    advice = _advice(complaints).removesuffix(".")
    if advice == f"It should be {_TABLE}":
        advice += f", as in {key}.{next(iter(_keys_beside(kind, [*path, ''])), 'NAME')}=VALUE"
    raise InputError(f"{where}: {refusal}. {advice}.")


def _check_representable(value: Any, where: str, key: str) -> None:
    """Refuse, under any key, what neither NumPy, a table nor the file system could hold."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            _check_representable(name, where, key)
            _check_representable(inner, where, f"{key}.{name}".removeprefix("."))
    elif isinstance(value, list | tuple):
        for inner in value:
            _check_representable(inner, where, key)
    elif isinstance(value, int) and abs(value) >= 2**63:
        raise InputError(f'{where}: "{key}" cannot take so large a number. Give it a smaller one.')
    # A file's name may be in any encoding.
    elif isinstance(value, str) and ("\0" in value if _names_a_file(key) else _NOT_UTF8.search(value)):
        raise InputError(f'{where}: "{key}" has a character that is not text. Type it again, in UTF-8.')


def _names_a_file(key: str) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in _FILE_KEYS)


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
    return [key for key, field in getattr(kind, "model_fields", {}).items() if not field.exclude]
