"""`init` on the command line."""

import shlex
import sys
from pathlib import Path

from favarcast.cli.answers import print_json
from favarcast.errors import Notes
from favarcast.pipeline.request import Request, short_forms
from favarcast.pipeline.spec.files import parse_assignments
from favarcast.pipeline.starter import write_starter


def init(
    data: list[str], targets: list[str], assignments: list[str], out: Path, *, quiet: bool, as_json: bool
) -> None:
    notes, overrides = (
        Notes(),
        parse_assignments(assignments) | short_forms(targets or None, None, None, None),
    )
    path = write_starter(Request(data, overrides=overrides, out=out), notes)
    if as_json:
        print_json(command="init", pipeline=str(path), warnings=list(notes))
    elif not quiet:
        for note in notes:
            print(f"Warning: {note}", file=sys.stderr)
        print(f"Wrote {path}. Next: favarcast run --pipeline {shlex.quote(str(path))}")
