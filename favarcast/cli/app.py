"""The commands and their help. Anything heavy is imported only once a command runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

from favarcast import __version__
from favarcast.cli.group import AnsweringGroup
from favarcast.cli.options import Jobs, Json, Options, OutputFolder, Quiet, with_options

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


def _compute(command: str, options: Options, **extras: Any) -> None:
    from favarcast.cli.running import compute

    compute(command, options, **extras)


@app.command(epilog="Example: favarcast run panel.csv -t INDPRO --out reports/today")
@with_options
def run(options: Options) -> None:
    """Do everything: read the data, race the models, forecast, and write the report."""
    _compute("run", options)


@app.command(epilog="Example: favarcast ingest panel.csv")
@with_options
def ingest(options: Options) -> None:
    """Read the data, and say what was understood."""
    _compute("ingest", options)


@app.command(epilog="Example: favarcast transform sample --set data.outliers=keep")
@with_options
def transform(options: Options) -> None:
    """Apply the transformation codes, and treat outliers and gaps."""
    _compute("transform", options)


@app.command(epilog="Example: favarcast estimate -m favarma-dma --out reports/fitted")
@with_options
def estimate(options: Options) -> None:
    """Fit the models to all the data, and save them with their factors."""
    _compute("estimate", options)


@app.command(epilog="Example: favarcast forecast -t UNRATE --horizons 1-6")
@with_options
def forecast(
    options: Options,
    fitted: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Apply the models saved in DIR, without estimating.")
    ] = None,
) -> None:
    """Forecast from the data's last period."""
    _compute("forecast", options, fitted=fitted)


@app.command(epilog="Example: favarcast evaluate -t INDPRO --set evaluate.first=2010-01")
@with_options
def evaluate(options: Options) -> None:
    """Race the models out of sample, estimating them anew at every origin."""
    _compute("evaluate", options)


@app.command(epilog="Example: favarcast irf panel.csv -t CPI -t GDP --set irf.shock=RATE --set irf.draws=200")
@with_options
def irf(options: Options) -> None:
    """Trace an identified shock through every series, with bands."""
    _compute("irf", options)


@app.command(epilog="Example: favarcast nowcast new.csv gdp.csv --previous old.csv --previous gdp.csv")
@with_options
def nowcast(
    options: Options,
    previous: Annotated[
        list[str] | None,
        typer.Option(metavar="DATA", help="Earlier data: split the change since then into news. Repeatable."),
    ] = None,
) -> None:
    """Estimate the previous, current and next quarter's GDP growth, and monthly GDP."""
    _compute("nowcast", options, previous=previous or ())


@app.command(epilog="Example: favarcast instability --set instability.volatility=stochastic")
@with_options
def instability(options: Options) -> None:
    """Ask whether a VAR's coefficients drift together, beside what a constant model would show."""
    _compute("instability", options)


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
    """Write report.html from the tables in DIR."""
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
