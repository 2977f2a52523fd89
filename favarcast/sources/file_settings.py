"""The keys that settle how a file's bytes become cells and numbers."""

import io
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from favarcast.panel.settings import Settings

DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", " ": "space"}
_MARK_BY_NAME = {name: mark for mark, name in DELIMITER_NAMES.items()} | {"\\t": "\t", "point": "."}


def _as_mark(value: Any) -> Any:
    return _MARK_BY_NAME.get(value.lower(), value) if isinstance(value, str) else value


def _as_texts(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(one) if isinstance(one, int | float) else one for one in values]


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class FileSettings(Settings):
    encoding: str | None = Field(None, description="The encoding of a text file, such as `cp1250`")
    delimiter: Annotated[str | None, BeforeValidator(_as_mark)] = Field(
        None, description="The character between cells, or `tab` or `space`"
    )
    decimal: Annotated[Literal[".", ","] | None, BeforeValidator(_as_mark)] = Field(
        None, description="The decimal mark; the other one then separates thousands"
    )
    missing_marks: Texts = Field((), description="Further texts or numbers that mean a missing value")
    flags: Texts = Field((), description="Further flags to ignore after a number")

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            io.TextIOWrapper(io.BytesIO(), encoding or "utf-8")
        except LookupError:
            raise ValueError('Name an encoding such as "utf-8", "cp1250" or "shift_jis"') from None
        return encoding

    @field_validator("delimiter")
    @classmethod
    def _is_one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise ValueError('Give one character such as ";", or "tab"')
        return delimiter
