"""`verify`: run each record of a manifest again, in memory, and compare."""

import csv
import io
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from favarcast.errors import FavarcastError, InputError, Notes, TryLaterError, listing
from favarcast.pipeline.commands import compute, open_study
from favarcast.pipeline.declarations import COMMANDS
from favarcast.pipeline.folder.history_file import parse_history
from favarcast.pipeline.folder.layout import HISTORY, MANIFEST, is_table
from favarcast.pipeline.folder.manifest import digests_of
from favarcast.pipeline.folder.records import Record, digest
from favarcast.pipeline.folder.refreshes import PREVIOUS, parse_refresh
from favarcast.pipeline.folder.table_files import table_files
from favarcast.pipeline.inputs.refresh import Refreshes
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.track_record import TRACK_FILES, track_record
from favarcast.pipeline.verify.compare import TOLERANCE, compare
from favarcast.pipeline.verify.contents import Contents, read_contents
from favarcast.pipeline.verify.releases import required_columns, required_files
from favarcast.pipeline.verify.replay import replay_of
from favarcast.sources.frame_files import read_parquet
from favarcast.workers.tasks import Workers


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if nothing differs.

    `files` are the tables compared, `differences` the first cells, rows, columns and files that differ, and
    `changes` says what is not as it was, under "data", "settings", "versions" and "models" (the saved ones).
    `warnings` has what is worth knowing and is no difference.
    """

    files: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    changes: dict[str, list[str]] = field(
        default_factory=lambda: {"data": [], "settings": [], "versions": [], "models": []}
    )
    tolerance: float = TOLERANCE
    warnings: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.ok


def verify_folder(out: Path, workers: Workers) -> Verification:
    contents, found = read_contents(out), Verification()
    found.differences.extend(f"{name}: {MANIFEST} does not list the file" for name in contents.unlisted)
    if not any(map(is_table, contents.listed)):
        found.differences.append(f"{MANIFEST}: it lists no table")
    for position, run in enumerate(contents.runs):
        _check_files(out, run, contents, found)
        computed = _check_tables(out, run, contents, workers, found)
        expected = [*run.get("wrote", ()), *required_files(computed, run["versions"]["favarcast"])]
        found.differences.extend(
            f"{name}: {run['command']} writes the file, but {MANIFEST} does not list it for that run"
            for name in _unaccounted(expected, run, contents.runs[position + 1 :])
            if name not in contents.unlisted
        )
    for lines in found.differences, *found.changes.values():
        lines[:] = dict.fromkeys(lines)
    return found


def _unaccounted(expected: list[str], run: Record, later: list[Record]) -> list[str]:
    """The files that neither the run lists, nor a later one has replaced or removed."""
    # Only a run that took over some of its files can have removed others.
    removed = run.get("removed", ()) if digests_of(later).keys() & expected else ()
    accounted = {*run["files"], *digests_of(later), *removed}
    return [name for name in expected if name not in accounted]


def _check_files(out: Path, run: Record, contents: Contents, found: Verification) -> None:
    """Every file must be there. One that is no table has only its checksum to answer to."""
    for name, sha256 in run["files"].items():
        content = contents.listed[name]
        if name == HISTORY:
            _check_history(out, content, sha256, found)
        elif content is None:
            found.differences.append(f"{name}: the file is missing")
        elif not is_table(name) and digest(content) != sha256:
            found.differences.append(f"{name}: the file has changed since it was written")


def _check_history(out: Path, content: bytes | None, sha256: str, found: Verification) -> None:
    """It may be moved away or restored from a backup, but one that is there must be whole."""
    if content is None:
        found.warnings.append(f"{HISTORY} is gone.")
        return
    try:
        parse_history(content, out / HISTORY)
    except InputError:
        found.differences.append(f"{HISTORY}: the file is damaged, or another program wrote it")
    else:
        if digest(content) != sha256:
            found.warnings.append(f"{HISTORY} is not the file that the last run left.")


def _check_tables(
    out: Path, run: Record, contents: Contents, workers: Workers, found: Verification
) -> list[str]:
    """Compare the run's tables with the same run made now, and name the files that it should have."""
    listed = {name: contents.listed[name] for name in filter(is_table, run["files"])}
    stored = {name: content for name, content in listed.items() if content is not None}
    if (history := _history_of(out, run, contents)) is None:
        _check_track_digests(run, {name: stored.pop(name) for name in TRACK_FILES if name in stored}, found)
    if not stored or (tables := _run_again(out, run, contents, history, workers, found)) is None:
        return []
    fresh = table_files(tables)
    for name, content in stored.items():
        lines = _differences(name, content, fresh.get(name), tables, run["versions"]["favarcast"])
        found.differences.extend(f"{name}: {line}" for line in lines)
        found.files.append(name)
    # Other data may give other tables, such as a first track record. The manifest is not to blame for those.
    return [] if found.changes["data"] and found.differences else list(fresh)


def _history_of(out: Path, run: Record, contents: Contents) -> pd.DataFrame | None:
    """The history, if it is the one that this run left."""
    if (content := contents.listed.get(HISTORY)) and digest(content) == run["files"].get(HISTORY):
        with suppress(InputError):
            return parse_history(content, out / HISTORY)
    return None


def _check_track_digests(run: Record, stored: dict[str, bytes], found: Verification) -> None:
    """Without the history that they scored, these tables have only their checksums to answer to."""
    for name, content in stored.items():
        if digest(content) == run["files"][name]:
            found.warnings.append(f"{name} is checked by its checksum alone: it scored another {HISTORY}.")
        else:
            found.differences.append(f"{name}: the file has changed since it was written")


def _run_again(
    out: Path,
    run: Record,
    contents: Contents,
    history: pd.DataFrame | None,
    workers: Workers,
    found: Verification,
) -> Tables | None:
    if run["command"] not in COMMANDS:
        raise InputError(
            f'{out / MANIFEST} records the unknown command "{run["command"]}". Upgrade favarcast.'
        )
    replay = replay_of(out, run)
    for kind, names in replay.changes.items():
        found.changes[kind] += names
    try:
        request = replace(replay.request, workers=workers)
        study = open_study(run["command"], request, replay.saved, None, Notes())
        if "revisions.parquet" in run["files"] or PREVIOUS in run["files"]:
            previous = (stored := contents.listed.get(PREVIOUS)) and parse_refresh(stored, PREVIOUS)
            study.refreshes = Refreshes(previous=previous or None, since=run.get("since") or {})
        return compute(study) | ({} if history is None else track_record(study, history))
    except FavarcastError as error:
        # A worker that was killed says nothing about the results.
        if isinstance(error, TryLaterError) or isinstance(error.__cause__, BrokenExecutor):
            raise TryLaterError(str(error)) from None
        found.differences.append(f"{run['command']} cannot be run again: {error}")
        return None


def _differences(
    name: str, stored: bytes, fresh: bytes | None, tables: Tables, version: str
) -> Iterator[str]:
    if stored == fresh:
        return
    if fresh is None:
        yield "the run does not give this table"
        return
    try:
        old, new = _parse(name, stored), _parse(name, fresh)
    except (InputError, ValueError, csv.Error):
        yield "the file is damaged"
        return
    if lacking := [column for column in required_columns(name, map(str, new), version) if column not in old]:
        yield f"lacks the column(s) {listing(lacking)}"
    yield from compare(old, new, tables[Path(name).stem].iloc[:0].set_axis(new.columns, axis=1))


def _parse(name: str, content: bytes) -> pd.DataFrame:
    if name.endswith(".csv"):
        # pandas would take a cell too many for an index, where a spreadsheet shows it under the first name.
        header, *rows = filter(None, csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
        if any(len(row) != len(set(header)) for row in (header, *rows)):
            raise ValueError("a name comes twice, or the rows differ in length")
        return pd.DataFrame([[cell or None for cell in row] for row in rows], columns=header, dtype="str")
    table = read_parquet(content, name)
    table.attrs = {}  # pandas would copy them for every column.
    # A column that was stored as pandas' index is a column to every other reader.
    return table.reset_index(drop=table.index.names == [None])
