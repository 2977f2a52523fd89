"""The stored form of `manifest.json`: a record of each run, with the files that are still its own."""

import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from favarcast.errors import InputError
from favarcast.pipeline.folder.disk import read_file
from favarcast.pipeline.folder.formats import check_version
from favarcast.pipeline.folder.layout import MANIFEST, is_result_name

FORMAT_VERSION = 2

Record = dict[str, Any]


def manifest_bytes(runs: list[Record]) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, "runs": runs}, indent=1).encode()


def read_runs(path: Path) -> list[Record]:
    """The records, oldest first. Only their `files` are checked, so a run can replace a damaged record."""
    if (content := read_file(path)) is None:
        return []
    with suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError):
        manifest = json.loads(content)
        check_version(manifest["format_version"], FORMAT_VERSION, path)
        runs = manifest["runs"]
        if isinstance(runs, list) and all(
            _is_entry(*entry) for run in runs for entry in run["files"].items()
        ):
            return runs
    raise damaged(path, ", or another program wrote it")


def damaged(path: Path, how: str) -> InputError:
    return InputError(
        f"{path} is damaged{how}. "
        "Restore it from a backup, move it away, or name another folder (--out, when computing)."
    )


def digests_of(runs: Iterable[Record]) -> dict[str, str]:
    """The SHA-256 of every file that the records list."""
    return {name: digest for run in runs for name, digest in run["files"].items()}


def superseded(
    runs: Iterable[Record], replaced: Collection[str], removed: Collection[str] = ()
) -> list[Record]:
    """The records once a later run has replaced and removed these files. One with no file left is dropped."""
    left = []
    for run in runs:
        files = {name: digest for name, digest in run["files"].items() if name not in (*replaced, *removed)}
        record = run | {"files": files}
        # So that `verify` can tell a removed file from a lost one. The file may have had a later writer.
        if lost := [name for name in removed if name in _listed(run, "wrote")]:
            record["removed"] = [*_listed(run, "removed"), *lost]
        if files:
            left.append(record)
    return left


def _listed(run: Record, key: str) -> list[Any]:
    return names if isinstance(names := run.get(key), list) else []


def _is_entry(name: str, digest: object) -> bool:
    return is_result_name(name) and name != MANIFEST and isinstance(digest, str)
