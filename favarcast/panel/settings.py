"""The base of every table of settings, and the lenient ways of writing a list."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Frozen, so that settings can key shared work; an unknown key is refused."""

    # Building a validator costs milliseconds, and a command uses few of them.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def comma_separated(value: Any) -> Any:
    values = as_list(value)
    if not isinstance(values, list | tuple) or not all(isinstance(one, str) for one in values):
        return values
    return [name.strip() for one in values for name in one.split(",")]


def distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(values))
