"""What a record of the manifest must hold before `verify`, the report or `--if-changed` relies on it."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from favarcast.panel.calendar import Frequency
from favarcast.pipeline.folder.layout import MANIFEST, is_table
from favarcast.pipeline.folder.manifest import Record, damaged


def _possible_path(text: str) -> str:
    if not text or "\0" in text:
        raise ValueError("no file has such a name")
    return text


_Path = Annotated[str, AfterValidator(_possible_path)]
_Frequency = Annotated[Frequency, Field(strict=False)]


class _Shape(BaseModel):
    """Name every key that is read. One that release 0.1.0 lacked needs a default. Other keys pass."""

    model_config = ConfigDict(strict=True, defer_build=True)


class _Data(_Shape):
    frequency: _Frequency
    first: str
    last: str
    codes: dict[str, Annotated[int, Field(ge=1, le=7)]]
    frequencies: dict[str, _Frequency] = {}
    labels: dict[str, str] = {}
    groups: dict[str, str] = {}


class _Vintages(_Shape):
    sha256: str


class _Since(_Shape):
    origin: str
    settings: list[str]
    codes: dict[str, Annotated[int, Field(ge=1, le=7)]]
    blank_nonpositive: list[str]


class _Versioned(_Shape):
    versions: dict[str, str]

    @model_validator(mode="after")
    def _names_favarcast(self) -> "_Versioned":
        if "favarcast" not in self.versions:
            raise ValueError("has no version of favarcast")
        return self


class _Report(_Versioned):
    command: Literal["report"]
    files: dict[str, str]

    @model_validator(mode="after")
    def _has_no_tables(self) -> "_Report":
        if any(map(is_table, self.files)):
            raise ValueError("gives tables to a command that writes none")
        return self


class _Computation(_Versioned):
    command: str
    pipeline: dict[str, Any]
    pipeline_sha256: str
    inputs_sha256: str
    sources: dict[_Path, str] = Field(min_length=1)
    seed: int
    warnings: list[str]
    remarks: list[str] = []
    headline: str = ""
    data: _Data
    wrote: list[str] = Field(min_length=1)
    removed: list[str] = []
    pipeline_name: str | None = None
    codes_tested_on: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    vintages: _Vintages | None = None
    instrument: dict[_Path, str] = {}
    previous: dict[_Path, str] = {}
    outside: dict[_Path, str] = {}
    forecast_previous: dict[_Path, str] = {}
    since: _Since | None = None
    scenario_files: dict[_Path, str] = {}
    nowcast_vintages: dict[_Path, str] = {}
    nowcast_outside: dict[_Path, str] = {}
    written_in: _Path = ""
    fitted: str = ""
    fitted_folder: _Path = ""

    @model_validator(mode="after")
    def _places_its_models(self) -> "_Computation":
        if len(self.model_fields_set & {"fitted", "fitted_folder"}) == 1:
            raise ValueError('has only one of "fitted" and "fitted_folder"')
        return self


def fault_of(run: Record) -> str | None:
    """What is wrong with the record, as the rest of a sentence about it."""
    try:
        (_Report if run.get("command") == "report" else _Computation).model_validate(run)
    except ValidationError as error:
        problem = error.errors()[0]
        if not (key := ".".join(map(str, problem["loc"][:2]))):
            return problem["msg"].removeprefix("Value error, ")
        return f'lacks "{key}"' if problem["type"] == "missing" else f'has an unusable "{key}"'
    return None


def check_record(run: Record, out: Path) -> None:
    if fault := fault_of(run):
        raise damaged(out / MANIFEST, f": a record {fault}")
