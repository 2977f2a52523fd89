"""`report.html` in the output folder: writing it, and owning up when it has fallen behind the tables."""

import re
from collections.abc import Mapping
from pathlib import Path

from favarcast.errors import InputError, Notes
from favarcast.pipeline.folder.layout import MANIFEST
from favarcast.pipeline.folder.manifest import damaged, superseded
from favarcast.pipeline.folder.output import Folder, no_results, open_folder
from favarcast.pipeline.folder.output import table_names as table_names
from favarcast.pipeline.folder.record_shape import check_record
from favarcast.pipeline.folder.records import Record, digest, settings_digest, versions
from favarcast.pipeline.stages import Tables

REPORT = "report.html"

_BODY = re.compile(rb"<body[^>]*>")
_STALE = (
    b'<p role="alert" id="out-of-date" style="margin:0;padding:1em;border:3px solid;font-weight:bold">'
    b"Out of date: tables in this folder have changed since this page was written. "
    b"Run favarcast report on the folder to renew it.</p>"
)


def write_report(out: Path) -> Path:
    with open_folder(out) as folder:
        if not (runs := _with_tables(folder.runs, out)):
            raise no_results(out)
        folder.check_writable([REPORT])
        page = _render(folder.tables(), runs, out)
        folder.commit({REPORT: page}, {"command": "report", "versions": versions()})
    return out / REPORT


def new_page(folder: Folder, tables: Tables, files: Mapping[str, bytes], record: Record) -> bytes:
    """The page of the folder as it will be once `files` are committed."""
    runs = _with_tables(superseded(folder.runs, files), folder.path)
    others = [name for run in runs for name in table_names(run["files"])]
    runs.append(record | {"files": {name: digest(content) for name, content in files.items()}})
    return _render({**folder.tables(others), **tables}, runs, folder.path)


def stale_page(folder: Folder, files: Mapping[str, bytes], notes: Notes) -> dict[str, bytes]:
    """The folder's page under a notice, if `files` outdate it. Drawing it anew would slow every command."""
    digests = folder.digests
    if REPORT not in digests or all(digests.get(name) == digest(content) for name, content in files.items()):
        return {}
    if (folder.path / REPORT).exists():
        notes.add(f"{REPORT} shows earlier results. Renew it with favarcast report {folder.path}")
    try:
        page = folder.read(REPORT)
    except InputError:  # It is gone, or someone has edited it and made it theirs.
        return {}
    if is_marked_stale(page):
        return {}
    return {REPORT: _BODY.sub(lambda body: body[0] + _STALE, page, count=1)}


def is_marked_stale(page: bytes) -> bool:
    return _STALE in page


def _with_tables(runs: list[Record], out: Path) -> list[Record]:
    """The records that a page describes. Settings that were edited would describe its tables wrongly."""
    described = [run for run in runs if table_names(run["files"])]
    for run in described:
        check_record(run, out)
        if settings_digest(run["pipeline"]) != run["pipeline_sha256"]:
            raise damaged(out / MANIFEST, f": the pipeline of {run['command']} is not the one that ran")
    return described


def _render(tables: Tables, runs: list[Record], out: Path) -> bytes:
    from favarcast.report.page import render_page

    # A target's code says in which units to show it.
    for run in runs:
        for name in {"forecast", "nowcast", "backtest"}.intersection(table_names(run["files"])):
            for target in set(tables[name].get("target", ())) - run["data"]["codes"].keys():
                raise damaged(out / MANIFEST, f': a record lacks the code of "{target}"')
    return render_page(tables, runs).encode()
