"""The commands and their help. Anything heavy is imported only once a command runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

from favarcast import __version__
from favarcast.cli.group import AnsweringGroup
from favarcast.cli.options import Jobs, Json, Options, OutputFolder, Quiet, with_options
from favarcast.pipeline.declarations import COMMANDS, Command

app = typer.Typer(
    cls=AnsweringGroup,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="Example: favarcast run",
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"favarcast {__version__}")
        raise typer.Exit


@app.callback()
def favarcast(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Macroeconomic forecasting with factor models."""


def _add(command: Command) -> None:
    def compute(options: Options, **own: Any) -> None:
        from favarcast.cli import running

        running.compute(command.name, options, **own)

    example = f"Example: favarcast {command.name} {command.example}"
    app.command(command.name, help=command.summary, epilog=example)(with_options(compute, command.options))


for _command in COMMANDS.values():
    _add(_command)


@app.command(epilog="Example: favarcast init exports/*.csv -t CPI")
def init(
    data: Annotated[
        list[str], typer.Argument(metavar="DATA", help="Files, or 'sample'.", show_default=False)
    ],
    targets: Annotated[
        list[str] | None, typer.Option("--target", "-t", metavar="SERIES", help="A series to forecast.")
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A key to write. Repeatable.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="PATH", help="A new .toml file, or its folder.")] = Path(
        "favarcast.toml"
    ),
    quiet: Quiet = False,
    json: Json = False,
) -> None:
    """Write a commented starter pipeline for the data."""
    from favarcast.cli import starting

    starting.init(data, targets or [], assignments or [], out, quiet=quiet, as_json=json)


@app.command(epilog="Example: favarcast report reports/latest")
def report(folder: OutputFolder, quiet: Quiet = False, json: Json = False) -> None:
    """Write report.html, forecast.xlsx and the charts from the tables in DIR."""
    from favarcast.cli import running

    running.report(folder, quiet=quiet, as_json=json)


@app.command(epilog="Example: favarcast verify reports/latest")
def verify(folder: OutputFolder, jobs: Jobs = None, quiet: Quiet = False, json: Json = False) -> None:
    """Run DIR's manifest again, and exit 1 if a table differs. Nothing is written or downloaded."""
    from favarcast.cli import verifying

    verifying.verify(folder, jobs, quiet=quiet, as_json=json)


@app.command(epilog="Example: favarcast models")
def models(json: Json = False) -> None:
    """List the built-in models and their settings."""
    from favarcast.cli.running import show_catalogue
    from favarcast.pipeline.catalogue import list_models

    show_catalogue(list_models(), as_json=json)


@app.command(epilog="Example: favarcast pipelines")
def pipelines(json: Json = False) -> None:
    """List the bundled pipelines and their settings."""
    from favarcast.cli.running import show_catalogue
    from favarcast.pipeline.catalogue import list_pipelines

    show_catalogue(list_pipelines(), as_json=json)
