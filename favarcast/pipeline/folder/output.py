"""The output folder: its files, and the manifest that says which run wrote each."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from favarcast.errors import InputError, TryLaterError
from favarcast.pipeline.folder.atomic import committed_path, recover, replace_files
from favarcast.pipeline.folder.formats import check_version
from favarcast.pipeline.folder.history_file import read_history
from favarcast.pipeline.folder.layout import HISTORY, MANIFEST, PRIVATE
from favarcast.pipeline.folder.lock import locked
from favarcast.sources.frame_files import read_parquet

FORMAT_VERSION = 1


@contextmanager
def open_folder(path: Path, *, create: bool = True) -> Iterator["Folder"]:
    """Lock the folder, and finish or discard an interrupted commit. It stays only if something is put in it.

    With `create=False`, only read: no lock is taken, and a folder without a manifest is an error.
    """
    if not create:
        folder = Folder(path, writable=False)
        if not folder.runs:
            raise InputError(f"{path} holds no results. Make them with: favarcast run --out {path}")
        yield folder
        return
    with ExitStack() as stack:
        with _writing(path):
            _check_place(path)
            stack.enter_context(locked(path))
            recover(path)
        yield Folder(path, writable=True)


class Folder:
    def __init__(self, path: Path, *, writable: bool) -> None:
        self.path, self._writable = path, writable
        # The manifest's records, oldest first.
        self.runs = _read_runs(path)

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of every file that the manifest lists."""
        return {name: digest for run in self.runs for name, digest in run["files"].items()}

    def read(self, name: str) -> bytes:
        """A file's content, exactly as the manifest's run wrote it."""
        problem = f"is not listed in {MANIFEST}"
        if digest := self.digests.get(name):
            try:
                content = committed_path(self.path, name).read_bytes()
            except FileNotFoundError:
                problem = "is missing"
            except OSError as error:
                problem = f"cannot be read ({error.strerror})"
            else:
                if sha256(content).hexdigest() == digest:
                    return content
                problem = f"has been altered since it was written: its SHA-256 is not the one in {MANIFEST}"
        if not self._writable and _read_runs(self.path) != self.runs:
            raise TryLaterError(f"Another run has just replaced the results in {self.path}. Try again.")
        raise InputError(f"{self.path / name} {problem}. Restore it, or run the command that writes it.")

    def tables(self, names: Iterable[str] | None = None) -> dict[str, pd.DataFrame]:
        """Tables by name, such as "forecast". By default all that the manifest lists, except the history."""
        if names is None:
            names = [
                Path(name).stem for name in self.digests if name.endswith(".parquet") and name != HISTORY
            ]
        files = {name: f"{name}.parquet" for name in names}
        return {name: read_parquet(self.read(file), str(self.path / file)) for name, file in files.items()}

    def check_writable(self, names: Iterable[str]) -> None:
        """Refuse file names whose place is taken by something of the user's, or by a damaged history."""
        with _writing(self.path):
            for name in (*names, MANIFEST):
                self._check_name(name)

    def commit(self, files: Mapping[str, bytes], record: Mapping[str, Any]) -> None:
        """Put all the files in place with their record, or change nothing."""
        if not self._writable:
            raise ValueError("the folder was opened for reading")
        self.check_writable(files)
        earlier = [
            run | {"files": {name: digest for name, digest in run["files"].items() if name not in files}}
            for run in self.runs
        ]
        digests = {name: sha256(content).hexdigest() for name, content in files.items()}
        runs = [run for run in (*earlier, {**record, "files": digests}) if run["files"]]
        manifest = json.dumps({"format_version": FORMAT_VERSION, "runs": runs}, indent=1).encode()
        with _writing(self.path):
            replace_files(self.path, {**files, MANIFEST: manifest})
        self.runs = json.loads(manifest)["runs"]

    def _check_name(self, name: str) -> None:
        if not _is_inside(name):
            raise ValueError(f"{name!r} is not a name inside the folder")
        for parent in Path(name).parents[:-1]:
            _check_subfolder(self.path / parent)
        path = self.path / name
        if not os.path.lexists(path):
            return
        if path.is_symlink() or not path.is_file() or name not in (*self.digests, MANIFEST, HISTORY):
            raise InputError(
                f"{path} is in the way: favarcast has no record of writing it, and will not replace it. "
                "Move it, or choose another --out."
            )
        if name == HISTORY:
            read_history(path)


def _read_runs(folder: Path) -> list[dict[str, Any]]:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        try:
            manifest = json.loads(committed_path(folder, MANIFEST).read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return []
        check_version(manifest["format_version"], FORMAT_VERSION, folder / MANIFEST)
        if all(_is_inside(name) for run in manifest["runs"] for name, _ in run["files"].items()):
            return list(manifest["runs"])
    raise InputError(
        f"{folder / MANIFEST} is damaged, or another program wrote it. "
        "Restore it from a backup, move it away, or name another folder (--out, when computing)."
    )


def _is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _check_place(folder: Path) -> None:
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not a folder that you may write to. Choose another with --out.")
    _check_subfolder(folder / PRIVATE)


def _check_subfolder(path: Path) -> None:
    if path.is_symlink() or (path.exists() and not path.is_dir()):
        raise InputError(
            f"{path} cannot be written: a file or a link is where a folder has to go. "
            "Move it, or choose another --out."
        )


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror or error}. Put that right, or choose another --out."
        ) from None
