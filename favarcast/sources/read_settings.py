"""The keys of `[data.read]`: one for each guess that reading a file makes."""

import io
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from favarcast.panel.settings import Settings

DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", " ": "space"}
_MARK_BY_NAME = {name: mark for mark, name in DELIMITER_NAMES.items()} | {"\\t": "\t", "point": "."}


def _as_mark(value: Any) -> Any:
    return _MARK_BY_NAME.get(value.lower(), value) if isinstance(value, str) else value


def _as_texts(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(one) if isinstance(one, int | float) else one for one in values]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _is_date_format(text: str) -> str:
    if "%y" not in text.lower() and text not in ("excel", "decimal", "year.month", "year.quarter"):
        raise ValueError(
            'Give a format with a year, like "%d%b%Y", or excel, decimal, year.month, year.quarter'
        )
    return text


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Position = Annotated[int, Field(ge=1)]
Columns = Annotated[tuple[Position | str, ...], BeforeValidator(_as_list)]
Layout = Literal["wide", "long", "across"]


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
    sheets: Columns = Field((), description="A workbook's sheets or an archive's files, by name or number")
    layout: Layout | None = Field(None, description="`wide`, `long`, or `across` for periods across columns")
    header_row: Position | None = Field(None, description="The row of names, or of the periods for `across`")
    first_row: Position | None = Field(None, description="The first row of data")
    last_row: Position | None = Field(None, description="The last row of data")
    codes_row: int | None = Field(None, ge=0, description="The row of transformation codes; 0 for none")
    date_columns: Columns = Field(
        (), max_length=3, description="The column of dates, or those of year, month or quarter, and day"
    )
    date_format: Annotated[str, AfterValidator(_is_date_format)] | None = Field(
        None, description="Such as `%y-%m`; for numbers `excel`, `decimal`, `year.month` or `year.quarter`"
    )
    day_first: bool | None = Field(None, description="Whether 01/02/2020 is 1 February")
    century_pivot: int | None = Field(
        None, ge=0, le=100, description="Two-digit years below it are 20xx, the others 19xx"
    )
    frequency: Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None = Field(
        None, description="The frequency of the file's rows"
    )
    value_columns: Columns = Field((), description="The columns that hold values")
    name_columns: Columns = Field((), description="The columns that name a series, for `long` and `across`")
    skip_columns: Columns = Field((), description="Columns to leave unread")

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


class ReadSettings(FileSettings):
    files: dict[str, FileSettings] = Field(
        {}, description='These keys for one file or sheet, by name or glob: `[data.read.files."cpi.csv"]`'
    )

    def for_source(self, *names: str) -> FileSettings:
        """The keys for all files, overridden by those under any of these names."""
        chosen: dict[str, Any] = {}
        for name in names:
            for pattern, own in self.files.items():
                if matches(name, pattern):
                    chosen |= own.model_dump(exclude_defaults=True)
        return self.model_copy(update=chosen)


def matches(name: str, pattern: str) -> bool:
    """Whether `pattern`, a file's name, path or glob, means the source shown as `name`."""
    return any(
        fnmatchcase(one, pattern) or f"/{pattern}".endswith(f"/{one}")
        for one in (name, name.rpartition("/")[2])
        if one == name or "/" not in pattern
    )
