"""`verify`: run each record of a manifest again, in memory, and compare."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from favarcast.errors import FavarcastError, InputError, Notes, TryLaterError, listing
from favarcast.pipeline.commands import compute, open_study
from favarcast.pipeline.declarations import COMMANDS
from favarcast.pipeline.folder.atomic import committed_path
from favarcast.pipeline.folder.layout import HISTORY, MANIFEST
from favarcast.pipeline.folder.output import open_folder
from favarcast.pipeline.folder.records import Record, digest
from favarcast.pipeline.folder.table_files import table_files
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.verify.compare import TOLERANCE, compare
from favarcast.pipeline.verify.replay import replay_of
from favarcast.sources.frame_files import read_parquet
from favarcast.workers.tasks import Workers

_TABLES = (".parquet", ".csv")


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if nothing differs.

    `files` are the tables compared, `differences` the first cells, rows, columns and files that differ, and
    `changes` says what is not as it was, under "data", "settings", "versions" and "models" (the saved ones).
    """

    files: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    changes: dict[str, list[str]] = field(
        default_factory=lambda: {"data": [], "settings": [], "versions": [], "models": []}
    )
    tolerance: float = TOLERANCE

    @property
    def ok(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.ok


def verify_folder(out: Path, workers: Workers) -> Verification:
    found = Verification()
    with open_folder(out, create=False) as folder:
        runs = [(run, _contents(out, run, found)) for run in folder.runs]
    # No lock is taken, so that a folder that is read-only can be verified.
    with open_folder(out, create=False) as later:
        if later.runs != folder.runs:
            raise TryLaterError(f"Another run has just replaced the results in {out}. Try again.")
    for run, contents in runs:
        if contents:
            _verify_run(out, run, contents, workers, found)
    for changes in found.changes.values():
        changes[:] = dict.fromkeys(changes)
    return found


def _contents(out: Path, run: Record, found: Verification) -> dict[str, bytes]:
    """The run's tables. Its other files have only their checksums to answer to."""
    tables = {}
    for name, sha256 in run["files"].items():
        if name == HISTORY:
            continue
        try:
            content = committed_path(out, name).read_bytes()
        except OSError as error:
            problem = "is missing" if isinstance(error, FileNotFoundError) else "cannot be read"
            found.differences.append(f"{name}: the file {problem}")
            continue
        if name.endswith(_TABLES):
            tables[name] = content
        elif digest(content) != sha256:
            found.differences.append(f"{name}: the file has changed since it was written")
    return tables


def _verify_run(
    out: Path, run: Record, contents: dict[str, bytes], workers: Workers, found: Verification
) -> None:
    if run["command"] not in COMMANDS:
        raise InputError(
            f'{out / MANIFEST} records the unknown command "{run["command"]}". Upgrade favarcast.'
        )
    replay, tables = replay_of(out, run), None
    try:
        request = replace(replay.request, workers=workers)
        tables = compute(open_study(run["command"], request, replay.saved, None, Notes()))
    except TryLaterError:
        raise
    except FavarcastError as error:
        found.differences.append(f"{run['command']} cannot be run again: {error}")
    for kind, names in replay.changes.items():
        found.changes[kind] += names
    if tables is not None:
        fresh = table_files(tables)
        same_inputs = not (replay.changes["data"] or replay.changes["settings"])
        for name, content in contents.items():
            as_written = same_inputs and digest(content) == run["files"][name]
            lines = _differences(name, content, fresh.get(name), tables, as_written=as_written)
            found.differences.extend(f"{name}: {line}" for line in lines)
            found.files.append(name)


def _differences(
    name: str, stored: bytes, fresh: bytes | None, tables: Tables, *, as_written: bool
) -> Iterator[str]:
    if stored == fresh:
        return
    if fresh is None:
        yield "the run does not give this table"
        return
    try:
        old, new = _parse(name, stored), _parse(name, fresh)
    except (InputError, ValueError):
        yield "the file is damaged"
        return
    # A file that is as it was written lacks only the columns that a later release has added.
    if not as_written and (lacking := [str(column) for column in new if column not in old]):
        yield f"lacks the column(s) {listing(lacking)}"
    yield from compare(old, new, tables[Path(name).stem].iloc[:0].set_axis(new.columns, axis=1))


def _parse(name: str, content: bytes) -> pd.DataFrame:
    if name.endswith(".csv"):
        return pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False, na_values=[""])
    table = read_parquet(content, name)
    table.attrs = {}  # pandas would copy them for every column.
    return table
