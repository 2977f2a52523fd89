"""A command from start to finish: results to standard output, all else to standard error."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import typer

from favarcast.cli.options import Options
from favarcast.cli.signals import Stopped
from favarcast.errors import FavarcastError
from favarcast.evaluation.parallel import Workers
from favarcast.pipeline.commands import execute
from favarcast.pipeline.files import parse_assignments
from favarcast.pipeline.request import Request, short_forms
from favarcast.report import terminal
from favarcast.report.progress import progress_bar


def compute(command: str, options: Options, **extras: Any) -> None:
    with _reporting_errors(options.json), progress_bar(enabled=not options.quiet) as progress:
        short = short_forms(options.targets or None, options.models or None, options.horizons, options.seed)
        request = Request(
            data=options.data or (),
            pipeline=options.pipeline,
            overrides=parse_assignments(options.assignments or ()) | short,
            out=options.out,
            workers=Workers(options.jobs, progress),
            fresh=options.fresh,
            scheduler=options.scheduler,
            **extras,
        )
        study, result = execute(command, request)
    if options.json:
        rows = {name: len(table) for name, table in result.items()}
        answer = {"command": command, "tables": rows, "origins": result.origins, "warnings": result.notes}
        print(json.dumps({"status": "ok", **answer}))
    elif not options.quiet:
        for note in result.notes:
            print(f"Warning: {note}", file=sys.stderr)
        terminal.print_summary(result, result.pipeline, study.frequency, options.out)
        if any(result.origins.values()):
            print("Origins: {reused} reused, {computed} computed.".format_map(result.origins))


def show_catalogue(catalogue: pd.DataFrame, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"status": "ok", f"{catalogue.columns[0]}s": catalogue.to_dict("records")}))
    else:
        terminal.print_catalogue(catalogue)


@contextmanager
def _reporting_errors(as_json: bool) -> Iterator[None]:
    try:
        yield
    except FavarcastError as error:
        _report(str(error), error.exit_status, as_json)
        raise typer.Exit(error.exit_status) from None
    except Stopped as stop:
        _report("Stopped. Run the command again to go on from the finished origins.", stop.args[0], as_json)
        raise


def _report(message: str, status: int, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"status": "error", "exit_status": status, "error": message}), flush=True)
    else:
        print(f"Error: {message}", file=sys.stderr)
