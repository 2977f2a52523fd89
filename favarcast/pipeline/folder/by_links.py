"""A commit that no reader can see half done.

No system call renames two files, but one can repoint a link that all of them go through:

1. The new files wait under `new/`, and the old ones are hard-linked under `old/`.
2. `current` points at `old`, and each file becomes a link through `current`. Readers see no change.
3. `current` is pointed at `new`. This is the commit.
4. Each link is replaced by the file that it leads to, or goes if it leads to none.

`finish` is step 4, so it undoes what was cut short before step 3 and completes what got past it.
"""

import os
import shutil
import sys
from collections.abc import Collection
from pathlib import Path

from favarcast.pipeline.folder.disk import (
    check_subfolders,
    files_in,
    is_plain_folder,
    remove,
    remove_empty,
    subfolders,
    sync,
)
from favarcast.pipeline.folder.layout import CURRENT, NEW, OLD, PRIVATE, SPARE_LINK

# Windows cannot rename over a link to a folder, even for a user who may make links.
_HAS_LINKS = sys.platform != "win32"


def prepare(folder: Path, names: Collection[str]) -> bool:
    """Make `current` lead to the old files. False if that cannot be done here."""
    if not _HAS_LINKS:
        return False
    try:
        (folder / OLD).mkdir()
        # The second time tries the very step that the commit will be.
        for _ in range(2):
            _point_current(folder, OLD)
        for name in names:
            if (folder / name).exists():
                _keep_old(folder / name, folder / OLD / name)
        sync(folder / OLD, names)
        sync(folder / PRIVATE)
    except OSError:
        for leftover in CURRENT, SPARE_LINK, OLD:
            remove(folder / leftover)
        return False
    return True


def commit(folder: Path, names: Collection[str]) -> None:
    for name in names:
        if (folder / NEW / name).exists() or (folder / OLD / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / SPARE_LINK).symlink_to(_link_target(name))
            (folder / SPARE_LINK).replace(folder / name)
    sync(folder, names)
    _point_current(folder, NEW)


def finish(folder: Path) -> None:
    if (source := _current(folder)) is None:
        return
    names, present = sorted({*files_in(folder / NEW), *files_in(folder / OLD)}), set(files_in(source))
    linked = [name for name in names if _is_own_link(folder, name)]
    for name in linked:
        check_subfolders(folder, name)
        if name in present:
            (source / name).replace(folder / name)
        else:
            (folder / name).unlink()
    remove_empty(subfolders(folder, linked))
    sync(folder, linked)


def _current(folder: Path) -> Path | None:
    """Where `current` leads. A link to anywhere else came with the folder, and is never followed."""
    current = folder / CURRENT
    if current.is_symlink():
        target = PRIVATE / current.readlink()
        return folder / target if target in (OLD, NEW) else None
    # Some tools copy a link to a folder as the folder.
    return current if is_plain_folder(current) else None


def _point_current(folder: Path, target: Path) -> None:
    (folder / SPARE_LINK).symlink_to(target.name, target_is_directory=True)
    (folder / SPARE_LINK).replace(folder / CURRENT)


def _keep_old(path: Path, kept: Path) -> None:
    kept.parent.mkdir(parents=True, exist_ok=True)
    try:
        kept.hardlink_to(path)
    except PermissionError:
        # Linux refuses a hard link to another user's file, such as one from a run as root.
        shutil.copy2(path, kept)
        with kept.open("rb") as file:
            os.fsync(file.fileno())


def _is_own_link(folder: Path, name: str) -> bool:
    return (folder / name).is_symlink() and (folder / name).readlink() == _link_target(name)


def _link_target(name: str) -> Path:
    """Relative, so that the folder can be moved."""
    return Path(*[".."] * name.count("/"), CURRENT, name)
