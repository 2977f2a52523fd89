"""Replacing several files of a folder as one, by links where the system has them, and else by renames."""

import os
import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from favarcast.pipeline.folder import by_links, by_renames
from favarcast.pipeline.folder.disk import remove, sync
from favarcast.pipeline.folder.layout import CURRENT, NEW, OLD, PRIVATE, READY, SPARE_LINK


def replace_files(folder: Path, files: Mapping[str, bytes], removed: Collection[str]) -> OSError | None:
    """Put `files` in place and take `removed` away, all or nothing. The caller holds the lock.

    An OSError is raised only if the results are as they were. One that comes after the commit is returned.
    """
    names = [*files, *removed]
    try:
        _stage(folder, files)
        if by_links.prepare(folder, names):
            by_links.commit(folder, names)
        else:
            by_renames.commit(folder, removed)
    except BaseException:
        with suppress(OSError):
            recover(folder)
        raise
    try:
        sync(folder / PRIVATE)
        recover(folder)
    except OSError as error:
        return error
    return None


def recover(folder: Path) -> None:
    """Leave the plain files of one run. This may itself be cut short and repeated."""
    by_links.finish(folder)
    by_renames.finish(folder)
    for name in CURRENT, SPARE_LINK, OLD, NEW, READY:
        remove(folder / name)


def _stage(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        path = folder / NEW / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
            file.flush()
            # Whoever could read the old file, and nobody else, can read the new one.
            with suppress(OSError):
                shutil.copymode(folder / name, path)
            os.fsync(file.fileno())
    sync(folder / NEW, files)
