"""The base of every table of settings, and the lenient ways of writing a list."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict


class Settings(BaseModel):
    """Frozen, so that settings can key shared work; an unknown key is refused."""

    # Building a validator costs milliseconds, and a command uses few of them.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Added:
    """Marks a key that a release lacked. What it stored is read with the `old` value, written as in JSON."""

    old: object


class Presents:
    """Marks a key that changes no forecast, and so is no part of the history's hash of the settings."""


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def comma_separated(value: Any) -> Any:
    values = as_list(value)
    if not isinstance(values, list | tuple) or not all(isinstance(one, str) for one in values):
        return values
    return [name.strip() for one in values for name in one.split(",")]


def by_parts(*parts: str) -> BeforeValidator:
    """Lets a list be given as a table, so that each of its values has a key: `orders.ar = 2`."""

    def listed(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if value.keys() != set(parts):
            raise ValueError(f"Give a list, or the keys {', '.join(parts)}, each with a value")
        return [value[part] for part in parts]

    return BeforeValidator(listed)


def distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(values))


def _coverage(level: float) -> float:
    if not 0.01 <= level <= 0.999:
        raise ValueError("should be a share from 0.01 to 0.999, like 0.9 for a 90% band")
    return level


BandLevels = Annotated[
    tuple[Annotated[float, AfterValidator(_coverage)], ...],
    BeforeValidator(comma_separated),
    AfterValidator(lambda levels: tuple(sorted({round(level, 4) for level in levels}))),
]


def band_label(level: float) -> str:
    """What the names of a band's columns end in: 90 for 0.9."""
    return f"{100 * level:g}"
