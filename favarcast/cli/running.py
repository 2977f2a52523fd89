"""A command from start to finish: results to standard output, all else to standard error."""

import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from favarcast.cli.answers import print_json
from favarcast.cli.options import Options
from favarcast.pipeline.commands import execute
from favarcast.pipeline.folder.reporting import write_report
from favarcast.pipeline.request import Request, short_forms
from favarcast.pipeline.spec.files import DEFAULT_NAME, parse_assignments
from favarcast.report import terminal
from favarcast.report.progress import progress_bar
from favarcast.workers.tasks import Workers


def compute(command: str, options: Options, **extras: Any) -> None:
    runs_bundled = not (options.data or options.pipeline or extras.get("fitted"))
    if runs_bundled and not (options.quiet or options.json) and os.access(DEFAULT_NAME, os.R_OK):
        print(
            f"Warning: This runs a bundled pipeline. To run your own, add --pipeline {DEFAULT_NAME}.",
            file=sys.stderr,
        )
    with progress_bar(enabled=not options.quiet) as progress:
        short = short_forms(options.targets or None, options.models or None, options.horizons, options.seed)
        request = Request(
            data=options.data or (),
            pipeline=options.pipeline,
            overrides=parse_assignments(options.assignments or ()) | short,
            out=options.out,
            workers=Workers(options.jobs, progress),
            fresh=options.fresh,
            scheduler=options.scheduler,
            if_changed=options.if_changed,
            max_age=options.max_age,
            offline=options.offline,
            strict=options.strict,
            **extras,
        )
        result = execute(command, request)
    if options.json:
        print_json(
            command=command,
            pipeline=request.pipeline_name(command),
            out=str(options.out),
            unchanged=result.unchanged,
            tables={name: len(table) for name, table in result.items()},
            origins=result.origins,
            warnings=result.notes,
            remarks=result.remarks,
        )
    elif options.quiet:
        return
    elif result.record is None:
        print(f"Nothing to do: {options.out} holds the results of this data, pipeline and version.")
    else:
        for note in result.notes:
            if note not in result.remarks or options.verbose:
                print(f"{'Note' if note in result.remarks else 'Warning'}: {note}", file=sys.stderr)
        terminal.print_summary(result, result.record, options.out, result.moves, verbose=options.verbose)
        if any(result.origins.values()):
            print("Origins: {reused} reused, {computed} computed.".format_map(result.origins))


def report(folder: Path, *, quiet: bool, as_json: bool) -> None:
    path, *others = write_report(folder)
    if as_json:
        print_json(command="report", report=str(path), files=list(map(str, others)))
    elif not quiet:
        beside = dict.fromkeys(one.relative_to(folder).parts[0] for one in others)
        print(f"Wrote {path}{', with ' * bool(beside)}{' and '.join(beside)}.")


def show_catalogue(catalogue: pd.DataFrame, *, as_json: bool) -> None:
    if as_json:
        print_json("ok", **{f"{catalogue.columns[0]}s": catalogue.to_dict("records")})
    else:
        terminal.print_catalogue(catalogue)
