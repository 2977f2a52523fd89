"""The output folder."""

import hashlib
import json
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from favarcast import __version__
from favarcast.errors import InputError
from favarcast.pipeline.formats import check_version
from favarcast.sources.parquet import parquet_bytes

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_LIBRARIES = ("arch", "numpy", "pandas", "pyarrow", "scipy")


def table_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    files = {f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()}
    if "forecast" in tables:
        files["forecast.csv"] = tables["forecast"].to_csv(index=False, lineterminator="\n").encode()
    return files


def check_folder(folder: Path) -> None:
    """Refuse, before any work, a folder that cannot take the results."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not a folder that you may write to. Choose another with --out.")
    _read_manifest(folder / MANIFEST)


def write_folder(folder: Path, files: Mapping[str, bytes], record: dict[str, Any]) -> None:
    manifest = _read_manifest(folder / MANIFEST)
    for run in manifest["runs"]:
        run["files"] = {name: digest for name, digest in run["files"].items() if name not in files}
    versions = {"favarcast": __version__, "python": platform.python_version()}
    record = record | {
        "versions": versions | {library: version(library) for library in _LIBRARIES},
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }
    manifest["runs"] = [*(run for run in manifest["runs"] if run["files"]), record]
    _write_files(folder, {**files, MANIFEST: json.dumps(manifest, indent=1).encode()})


def _read_manifest(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {"format_version": FORMAT_VERSION, "runs": []}
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        check_version(manifest["format_version"], FORMAT_VERSION, path)
        if all(isinstance(run["files"], dict) for run in manifest["runs"]):
            return manifest
    raise InputError(
        f"{path} is damaged, or another program wrote it. Move it away, or choose another folder with --out."
    )


def _write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace nothing until every file has been written in full."""
    partials = {folder / name: folder / f"{name}.partial" for name in files}
    for path in filter(Path.is_dir, partials):
        raise InputError(f"{path} is a folder, where a file has to go. Move it, or choose another --out.")
    try:
        for partial, content in zip(partials.values(), files.values(), strict=True):
            partial.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content)
        for path, partial in partials.items():
            partial.replace(path)
    except OSError as error:
        for partial in filter(Path.is_file, partials.values()):
            partial.unlink()
        raise InputError(
            f"{error.filename or folder} cannot be written: {error.strerror}. Choose another --out."
        ) from None
