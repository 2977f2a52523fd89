"""The options that every computing command takes, declared once."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Quiet = Annotated[bool, Option("--quiet", "-q", help="Print nothing on success.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, errors included.")]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", min=1, metavar="N", help="Worker processes.", show_default="all cores")
]
OutputFolder = Annotated[Path, Argument(metavar="DIR", help="An output folder.", show_default=False)]


@dataclass(frozen=True)
class Options:
    data: Annotated[
        list[str] | None,
        Argument(
            metavar="DATA",
            help="Files, URLs, 'fred-md', 'fred:UNRATE', 'sample' or 'sample-gdp'; else the pipeline's.",
            show_default=False,
        ),
    ] = None
    pipeline: Annotated[
        str | None,
        Option(
            "--pipeline",
            "-p",
            metavar="FILE|NAME",
            help="A TOML file of settings, events and scenarios, as init writes; or a bundled pipeline.",
        ),
    ] = None
    assignments: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="Override a pipeline key, as in data.start=1990-01. Repeatable.",
        ),
    ] = None
    targets: Annotated[
        list[str] | None,
        Option("--target", "-t", metavar="SERIES", help="A series of interest, or 'all'. Repeatable."),
    ] = None
    models: Annotated[
        list[str] | None, Option("--model", "-m", metavar="MODEL", help="A model to run. Repeatable.")
    ] = None
    horizons: Annotated[str | None, Option(metavar="LIST", help="Periods ahead, as in 1,2,6-12.")] = None
    seed: Annotated[int | None, Option(metavar="N", help="The seed of everything random.")] = None
    out: Annotated[Path, Option(metavar="DIR", help="The output folder.")] = Path("reports/latest")
    jobs: Jobs = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the dask cluster with this scheduler.")
    ] = None
    fresh: Annotated[bool, Option("--fresh", help="Ignore the origins kept in the output folder.")] = False
    if_changed: Annotated[
        bool, Option("--if-changed", help="Do nothing if the data, pipeline and version are as last time.")
    ] = False
    max_age: Annotated[
        int | None, Option(min=0, metavar="DAYS", help="Exit 75 if the newest observation is older.")
    ] = None
    offline: Annotated[bool, Option("--offline", help="Take downloads from the cache alone.")] = False
    verbose: Annotated[bool, Option("--verbose", "-v", help="Print every table and note.")] = False
    strict: Annotated[
        bool, Option("--strict", help="Exit 2, and write nothing, on a doubt about the data, such as a typo.")
    ] = False
    quiet: Quiet = False
    json: Json = False


@dataclass(frozen=True)
class _OwnOptions:
    """Those that only some commands take. Each is a field of a Request."""

    fitted: Annotated[
        Path | None, Option(metavar="DIR", help="Apply the models saved in DIR, without estimating.")
    ] = None
    previous: Annotated[
        list[str] | None,
        Option(metavar="DATA", help="Earlier data: split the change since then by cause. Repeatable."),
    ] = None
    scenario: Annotated[
        list[str] | None,
        Option(
            metavar="FILE", help="Future levels of some series: forecast the others given them. Repeatable."
        ),
    ] = None


def with_options(command: Callable[..., None], own_options: Sequence[str]) -> Callable[..., None]:
    """Show Typer the fields of Options in place of the command's first parameter, and its own options."""

    def unpacked(**values: Any) -> None:
        options = Options(**{field.name: values.pop(field.name) for field in fields(Options)})
        command(options, **{name: value for name, value in values.items() if value is not None})

    own = [inspect.signature(_OwnOptions).parameters[name] for name in own_options]
    parameters = [*inspect.signature(Options).parameters.values(), *own]
    unpacked.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    unpacked.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return unpacked
