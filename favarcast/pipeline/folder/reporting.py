"""The report in the output folder: the page, the workbook and the charts, and what outdates them."""

import json
import re
from collections.abc import Collection, Mapping
from importlib.metadata import version
from importlib.resources import files as package_files
from pathlib import Path

from favarcast.errors import InputError, Notes
from favarcast.pipeline.code_version import CODE_VERSION
from favarcast.pipeline.declarations import COMMANDS, Command
from favarcast.pipeline.folder.disk import check_subfolders
from favarcast.pipeline.folder.layout import MANIFEST
from favarcast.pipeline.folder.manifest import damaged, superseded
from favarcast.pipeline.folder.output import Folder, no_results, open_folder
from favarcast.pipeline.folder.output import table_names as table_names
from favarcast.pipeline.folder.record_shape import check_record
from favarcast.pipeline.folder.records import Record, digest, settings_digest, versions
from favarcast.pipeline.stages import Tables
from favarcast.report import CHARTS, REPORT, WORKBOOK

Files = dict[str, bytes]

_BODY = re.compile(rb"<body[^>]*>")
_STALE = (
    b'<p role="alert" id="out-of-date" style="margin:0;padding:1em;border:3px solid;font-weight:bold">'
    b"Out of date: tables in this folder have changed since this page was written. "
    b"Run favarcast report on the folder to renew it.</p>"
)


def is_report_file(name: str) -> bool:
    return name in (REPORT, WORKBOOK) or name.startswith(f"{CHARTS}/")


def check_places(folder: Folder, command: Command) -> None:
    folder.check_writable([REPORT] * command.writes_report + [WORKBOOK] * command.hands_over)
    if command.hands_over:
        check_subfolders(folder.path, f"{CHARTS}/any")


def write_report(out: Path) -> list[Path]:
    """Give the files written, the page first."""
    with open_folder(out) as folder:
        if not (runs := _with_tables(folder.runs, out)):
            raise no_results(out)
        folder.check_writable([REPORT])
        report = _render(folder.tables(), runs, out, hand_over=True)
        folder.commit(report, {"command": "report", "versions": versions()}, _handed_over(folder))
    return [out / name for name in report]


def new_report(
    folder: Folder, tables: Tables, files: Mapping[str, bytes], removed: Collection[str], record: Record
) -> tuple[Files, list[str]]:
    """The report of the folder as it will be after the commit, and the last report's files to remove.

    It notes in `record` what the report was drawn from. Drawing the same again would be most of a quick run.
    """
    runs = _with_tables(superseded(folder.runs, files, removed), folder.path)
    others = [name for run in runs for name in table_names(run["files"])]
    runs.append(record | {"files": {name: digest(content) for name, content in files.items()}})
    earlier = _handed_over(folder)
    hand_over = COMMANDS[record["command"]].hands_over or bool(earlier)
    record["drawn_from"] = _inputs_digest(runs, hand_over)
    report = _standing(folder, record["drawn_from"])
    return report or _render({**folder.tables(others), **tables}, runs, folder.path, hand_over), earlier


def outdate_report(folder: Folder, files: Mapping[str, bytes], notes: Notes) -> tuple[Files, list[str]]:
    """If `files` outdate the report: its page under a notice, and the files that can carry none, to remove.

    Drawing it anew would slow every command.
    """
    digests = folder.digests
    if REPORT not in digests or all(digests.get(name) == digest(content) for name, content in files.items()):
        return {}, []
    removed = _handed_over(folder)
    if (folder.path / REPORT).exists() or removed:
        also = ", so its workbook and charts are removed" * bool(removed)
        notes.add(f"{REPORT} shows earlier results{also}. Renew it with favarcast report {folder.path}")
    page = _as_written(folder, REPORT)
    if page is None or is_marked_stale(page):
        return {}, removed
    return {REPORT: _BODY.sub(lambda body: body[0] + _STALE, page, count=1)}, removed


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


def _as_written(folder: Folder, name: str) -> bytes | None:
    """None if the file is gone, or someone has edited it and made it theirs."""
    try:
        return folder.read(name)
    except InputError:
        return None


def _handed_over(folder: Folder) -> list[str]:
    """The workbook and the charts, but for any that someone has edited."""
    names = (name for name in folder.digests if is_report_file(name) and name != REPORT)
    return [name for name in names if _as_written(folder, name) or not (folder.path / name).exists()]


def _inputs_digest(runs: list[Record], hand_over: bool) -> str:
    templates = sorted((package_files("favarcast.report") / "page" / "templates").iterdir(), key=str)
    program = [CODE_VERSION, *map(version, ("jinja2", "matplotlib", "xlsxwriter"))]
    program += [digest(one.read_bytes()) for one in templates if one.is_file()]
    # An earlier record loses the last report's files as this one is committed.
    described = [
        {key: value for key, value in run.items() if key != "removed"}
        | {"files": {name: sha256 for name, sha256 in run["files"].items() if not is_report_file(name)}}
        for run in runs
    ]
    return digest(json.dumps([program, described, hand_over], sort_keys=True).encode())


def _standing(folder: Folder, drawn_from: str) -> Files:
    """The last run's report, if it was drawn from the same and every file of it is as that run left it."""
    last = folder.runs[-1] if folder.runs else {}
    if last.get("drawn_from") != drawn_from:
        return {}
    names = list(filter(is_report_file, last["files"]))
    found = {name: content for name in names if (content := _as_written(folder, name))}
    return found if len(found) == len(names) and REPORT in found else {}


def _render(tables: Tables, runs: list[Record], out: Path, hand_over: bool) -> Files:
    from favarcast.report.files import report_files

    # A target's code says in which units to show it.
    for run in runs:
        for name in {"forecast", "outlook", "nowcast", "backtest"}.intersection(table_names(run["files"])):
            for target in set(tables[name].get("target", ())) - run["data"]["codes"].keys():
                raise damaged(out / MANIFEST, f': a record lacks the code of "{target}"')
    return report_files(tables, runs, hand_over=hand_over)
