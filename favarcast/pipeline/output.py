"""The output folder."""

import hashlib
import json
import os
import platform
from collections.abc import Mapping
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


def write_folder(folder: Path, files: Mapping[str, bytes], record: dict[str, Any]) -> None:
    path = folder / MANIFEST
    manifest: Any = (
        json.loads(path.read_bytes()) if path.exists() else {"format_version": FORMAT_VERSION, "runs": []}
    )
    check_version(manifest["format_version"], FORMAT_VERSION, path)
    for run in manifest["runs"]:
        run["files"] = {name: digest for name, digest in run["files"].items() if name not in files}
    versions = {"favarcast": __version__, "python": platform.python_version()}
    record = record | {
        "versions": versions | {library: version(library) for library in _LIBRARIES},
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }
    manifest["runs"] = [*(run for run in manifest["runs"] if run["files"]), record]
    for name, content in {**files, MANIFEST: json.dumps(manifest, indent=1).encode()}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        partial = folder / f"{name}.partial"
        partial.write_bytes(content)
        partial.replace(folder / name)
