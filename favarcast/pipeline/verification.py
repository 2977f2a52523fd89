"""`verify`: run each record of a manifest again, in memory, and compare."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from favarcast.errors import FavarcastError, InputError, Notes, TryLaterError, listing
from favarcast.evaluation.parallel import Workers
from favarcast.pipeline.atomic import committed_path
from favarcast.pipeline.commands import STAGES, compute, open_study
from favarcast.pipeline.compare import TOLERANCE, compare
from favarcast.pipeline.layout import HISTORY, MANIFEST
from favarcast.pipeline.locations import find_source, is_frame, places
from favarcast.pipeline.output import open_folder
from favarcast.pipeline.records import Record, digest, settings_digest, versions
from favarcast.pipeline.request import Request
from favarcast.pipeline.saved_models import DESCRIPTION, ModelsOnDisk, read_models
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.table_files import table_files
from favarcast.sources.downloads.addresses import is_remote
from favarcast.sources.downloads.downloader import pinned_content
from favarcast.sources.frame_files import read_parquet
from favarcast.sources.load import SAMPLES, path_of
from favarcast.sources.vintages import vintages_digest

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
    previous: list[str] = []
    try:
        sources, saved = _sources(out, run), _saved_models(out, run)
        changes, moved = _changes(run, sources, saved), _other_places(out, run)
        if "previous" in run:
            count = len(run["previous"])
            sources, previous = sources[:-count], sources[-count:]
        if "instrument" in run:
            moved["irf.instrument_source"] = sources.pop()
        pinned = _downloads(run, moved.get("downloads.cache"))
        if (
            "vintages" in run
            and vintages_digest(Path(moved["evaluate.vintages"])) != run["vintages"]["sha256"]
        ):
            changes["data"].append(run["pipeline"]["evaluate"]["vintages"])
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{out / MANIFEST} is damaged. Restore it, or run the commands again.") from None
    if run["command"] not in STAGES:
        raise InputError(
            f'{out / MANIFEST} records the unknown command "{run["command"]}". Upgrade favarcast.'
        )
    request, tables = (
        Request(
            sources, run["pipeline"], moved, workers=workers, offline=True, previous=previous, pinned=pinned
        ),
        None,
    )
    try:
        tables = compute(run["command"], open_study(run["command"], request, saved, None, Notes()))
    except TryLaterError:
        raise
    except FavarcastError as error:
        found.differences.append(f"{run['command']} cannot be run again: {error}")
    for kind, names in changes.items():
        found.changes[kind] += names
    if tables is not None:
        fresh = table_files(tables)
        same_inputs = not (changes["data"] or changes["settings"])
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


def _changes(run: Record, sources: list[str], saved: ModelsOnDisk | None) -> dict[str, list[str]]:
    pipeline, now = run["pipeline"], versions()
    edited = settings_digest(pipeline) != run["pipeline_sha256"] or run["seed"] != pipeline.get("seed")
    return {
        "data": [
            name
            for (name, sha256), source in zip(_inputs(run), sources, strict=True)
            if not is_remote(name) and not _holds(path_of(source), sha256)
        ],
        "settings": [f"the pipeline of {run['command']} in {MANIFEST}"] * edited,
        "versions": [
            f"{name} {then} to {now[name]}"
            for name, then in run["versions"].items()
            if now.get(name, then) != then
        ],
        "models": [run["fitted_folder"]] if saved and saved.sha256 != run["fitted"] else [],
    }


def _inputs(run: Record) -> list[tuple[str, str]]:
    """Each source's name and digest: of the data, of an instrument's file, and of the previous data."""
    return [*run["sources"].items(), *run.get("instrument", {}).items(), *run.get("previous", {}).items()]


def _sources(out: Path, run: Record) -> list[str]:
    sources = []
    for name, sha256 in _inputs(run):
        if is_frame(name):
            raise InputError(
                f"{out}: {run['command']} was given a DataFrame, which is not kept, so it cannot "
                "be verified. Save the data to a file, and run it again from that file."
            )
        candidates = [] if name in SAMPLES or is_remote(name) else places(name, out, run.get("written_in"))
        if candidates and not any(map(os.path.isfile, candidates)):
            raise InputError(
                f"{out}: the data of {run['command']} is gone. There is no file at "
                f"{' or '.join(map(str, candidates))}. Put it back (its SHA-256 is {sha256})."
            )
        intact = (str(path) for path in candidates if _holds(path, sha256))
        sources.append(next(intact, None) or find_source(name, out, run.get("written_in")))
    return sources


def _other_places(out: Path, run: Record) -> dict[str, str]:
    """Where the vintages and the cache are now."""
    found = {}
    for table, key in ("evaluate", "vintages"), ("downloads", "cache"):
        if stored := run["pipeline"].get(table, {}).get(key):
            candidates = places(stored, out, run.get("written_in"))
            found[f"{table}.{key}"] = str(next(filter(os.path.exists, candidates), candidates[-1]))
    return found


def _downloads(run: Record, cache: str | None) -> dict[str, str]:
    """The digests of the run's downloads. A copy that is gone is an error, and no difference."""
    pinned = {name: sha256 for name, sha256 in _inputs(run) if is_remote(name)}
    for name, sha256 in pinned.items():
        pinned_content(name, sha256, cache)
    return pinned


def _saved_models(out: Path, run: Record) -> ModelsOnDisk | None:
    if "fitted" not in run:
        return None
    candidates = places(run["fitted_folder"], out, run.get("written_in"))
    intact = [path for path in candidates if _holds(path / DESCRIPTION, run["fitted"])]
    return read_models(next(filter(os.path.isdir, intact + candidates), candidates[-1]))


def _holds(path: Path, sha256: str) -> bool:
    try:
        return digest(path.read_bytes()) == sha256
    except OSError:
        return False
