"""The output folder: its files, and the manifest that says which run wrote each."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from favarcast.errors import InputError, Notes, TryLaterError
from favarcast.pipeline.folder.atomic import recover, replace_files
from favarcast.pipeline.folder.by_renames import committed_path
from favarcast.pipeline.folder.disk import check_subfolders, is_plain_file, kind_of, read_file
from favarcast.pipeline.folder.history_file import parse_history
from favarcast.pipeline.folder.layout import HISTORY, KEPT, LOCK, MANIFEST, PRIVATE, is_result_name, is_table
from favarcast.pipeline.folder.lock import locked
from favarcast.pipeline.folder.manifest import FORMAT_VERSION as FORMAT_VERSION
from favarcast.pipeline.folder.manifest import Record, digests_of, manifest_bytes, read_runs, superseded
from favarcast.sources.frame_files import read_parquet


@contextmanager
def open_folder(path: Path, notes: Notes | None = None, *, create: bool = True) -> Iterator["Folder"]:
    """Lock the folder, and finish or discard an interrupted commit. It stays only if something is put in it.

    With `create=False`, only read: no lock is taken, and a folder without a manifest is an error.
    """
    notes = notes or Notes()
    if not create:
        folder = Folder(path, notes, writable=False)
        if not folder.runs:
            raise no_results(path)
        yield folder
        return
    with ExitStack() as stack:
        with _writing(path):
            _check_place(path)
            stack.enter_context(locked(path))
            recover(path)
            if kind_of(path / KEPT) == "link":
                (path / KEPT).unlink()
                notes.add(f"{path / KEPT} was a link, and is removed: work is kept only inside the folder")
        yield Folder(path, notes, writable=True)


def no_results(path: Path) -> InputError:
    return InputError(f"{path} holds no results. Make them with: favarcast run --out {path}")


class Folder:
    def __init__(self, path: Path, notes: Notes, *, writable: bool) -> None:
        self.path, self._notes, self._writable = path, notes, writable
        # The manifest's records, oldest first.
        self.runs = self._read_runs()

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of every file that the manifest lists."""
        return digests_of(self.runs)

    def read(self, name: str) -> bytes:
        """A file's content, exactly as the manifest's run wrote it."""
        if name not in (digests := self.digests):
            problem = f"is not listed in {MANIFEST}"
        elif (content := read_file(committed_path(self.path, name))) is None:
            problem = "is missing"
        elif sha256(content).hexdigest() != digests[name]:
            problem = f"has been altered since it was written: its SHA-256 is not the one in {MANIFEST}"
        else:
            return content
        if not self._writable and self._read_runs() != self.runs:
            raise TryLaterError(f"Another run has just replaced the results in {self.path}. Try again.")
        raise InputError(f"{self.path / name} {problem}. Restore it, or run the command that writes it.")

    def tables(self, names: Iterable[str] | None = None) -> dict[str, pd.DataFrame]:
        """Tables by name, such as "forecast". By default all that the manifest lists."""
        files = {name: f"{name}.parquet" for name in (table_names(self.digests) if names is None else names)}
        return {name: read_parquet(self.read(file), str(self.path / file)) for name, file in files.items()}

    def check_writable(self, names: Iterable[str]) -> None:
        """Refuse file names whose place is taken by something of the user's, or by a damaged history."""
        listed = {*self.digests, MANIFEST, HISTORY}
        with _writing(self.path):
            for name in (*names, MANIFEST):
                self._check_name(name, listed)
                if name == HISTORY:
                    self._check_history()

    def commit(
        self, files: Mapping[str, bytes], record: Mapping[str, Any], remove: Iterable[str] = ()
    ) -> None:
        """Put all the files in place with their record, or change nothing.

        Files named in `remove` go in the same step, if the manifest lists them and `files` has no new ones.
        """
        if not self._writable:
            raise ValueError("the folder was opened for reading")
        removed = sorted(set(remove) & self.digests.keys() - files.keys())
        self.check_writable([*files, *removed])
        digests = {name: sha256(content).hexdigest() for name, content in files.items()}
        manifest = manifest_bytes([*superseded(self.runs, files, removed), {**record, "files": digests}])
        with _writing(self.path):
            untidy = replace_files(self.path, {**files, MANIFEST: manifest}, removed)
        self.runs = json.loads(manifest)["runs"]
        if untidy:
            self._notes.add(
                f"The results are saved, but {self.path} could not be tidied ({untidy.strerror}). "
                f"Leave {self.path / PRIVATE} in place until the next run has done so"
            )

    def _read_runs(self) -> list[Record]:
        return read_runs(committed_path(self.path, MANIFEST))

    def _check_name(self, name: str, listed: set[str]) -> None:
        if not is_result_name(name):
            raise ValueError(f"{name!r} is not a name inside the folder")
        check_subfolders(self.path, name)
        path = self.path / name
        if os.path.lexists(path) and not (is_plain_file(path) and name in listed):
            raise InputError(
                f"{path} is in the way: favarcast has no record of writing it, and will not replace it. "
                "Move it, or choose another --out."
            )

    def _check_history(self) -> None:
        content = read_file(self.path / HISTORY)
        if content is not None:
            parse_history(content, self.path / HISTORY)
        if HISTORY not in self.digests:
            return
        if content is None:
            self._notes.add(
                f"{HISTORY} is gone, so a new history starts with this run. To keep the earlier forecasts, "
                "restore the file from a backup and run the command again"
            )
        elif sha256(content).hexdigest() != self.digests[HISTORY]:
            self._notes.add(
                f"{HISTORY} is not the file that the last run left. If it is a backup, the forecasts made "
                "since then are no longer in it"
            )


def table_names(files: Iterable[str]) -> list[str]:
    return [name.removesuffix(".parquet") for name in filter(is_table, files) if name.endswith(".parquet")]


def _check_place(folder: Path) -> None:
    existing = next(filter(os.path.exists, (folder.absolute(), *folder.absolute().parents)))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not a folder that you may write to. Choose another with --out.")
    check_subfolders(folder, LOCK)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        # Of the two paths of a move, the result's says more than the private one.
        paths = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)]
        path = min(paths, key=lambda path: PRIVATE.name in path.parts, default=folder)
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Close any program that has it open. If "
            f"another user, such as root, has run favarcast here, make all of {folder} yours again. "
            "Or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror or error}. Put that right, or choose another --out."
        ) from None
