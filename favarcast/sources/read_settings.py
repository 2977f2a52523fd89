"""The keys of `[data.read]`: one for each guess that reading a file makes."""

from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from favarcast.panel.settings import Settings as FileSettings


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Position = Annotated[int, Field(ge=1)]
Columns = Annotated[tuple[Position | str, ...], BeforeValidator(_as_list)]
Layout = Literal["wide", "long", "across"]


class LayoutSettings(FileSettings):
    sheets: Columns = Field((), description="A workbook's sheets or an archive's files, by name or number")
    layout: Layout | None = Field(None, description="`wide`, `long`, or `across` for periods across columns")
    header_row: Position | None = Field(None, description="The row of names, or of the periods for `across`")
    first_row: Position | None = Field(None, description="The first row of data")
    last_row: Position | None = Field(None, description="The last row of data")
    codes_row: int | None = Field(None, ge=0, description="The row of transformation codes; 0 for none")
    date_columns: Columns = Field(
        (), max_length=3, description="The column of dates, or those of year, month or quarter, and day"
    )
    date_format: str | None = Field(
        None, description="A `strptime` format such as `%y-%m`, or `excel`, `decimal` or `stata`"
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


class ReadSettings(LayoutSettings):
    files: dict[str, LayoutSettings] = Field(
        {}, description='These keys for one file or sheet, by name or glob: `[data.read.files."cpi.csv"]`'
    )

    def for_source(self, *names: str) -> LayoutSettings:
        """The keys for all files, overridden by those under any of these names."""
        chosen: dict[str, Any] = {}
        for name in names:
            for pattern, own in self.files.items():
                if matches(name, pattern):
                    chosen |= own.model_dump(exclude_defaults=True)
        return self.model_copy(update=chosen)


def matches(name: str, pattern: str) -> bool:
    """Whether `pattern`, a file's name, path or glob, means the source shown as `name`."""
    return any(name == one or fnmatchcase(name, one) for one in (pattern, pattern.rpartition("/")[2]))
