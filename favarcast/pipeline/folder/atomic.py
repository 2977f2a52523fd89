"""Replacing several files of a folder as one.

No system call renames two files, but one can repoint a link that all of them go through:

1. The new files are written under `new/`, and the old ones are hard-linked under `old/`.
2. `current` points at `old`, and each file becomes a link through `current`. Readers see no change.
3. `current` is pointed at `new`. This is the commit.
4. Each link is replaced by the file that it leads to.

`recover` is step 4, so it undoes what was cut short before step 3 and finishes what got past it.
Without links, the commit is the renaming of `new/` to `ready/`, whose files are then moved one by one.
"""

import errno
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from favarcast.pipeline.folder.layout import MANIFEST, PRIVATE

_NEW, _OLD, _READY = PRIVATE / "new", PRIVATE / "old", PRIVATE / "ready"
_CURRENT, _SPARE_LINK = PRIVATE / "current", PRIVATE / "link"
_UNSUPPORTED = {errno.EPERM, errno.EACCES, errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP}


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put all of `files` in place, or none. The caller holds the lock."""
    try:
        _stage(folder, files)
        if _link_old(folder, files):
            _switch(folder, files)
        else:
            (folder / _NEW).rename(folder / _READY)
            _sync([folder / PRIVATE])
    finally:
        recover(folder)


def recover(folder: Path) -> None:
    """Leave the plain files of one run. This may itself be cut short and repeated."""
    _replace_links(folder)
    _move_ready(folder)
    for path in (folder / name for name in (_CURRENT, _SPARE_LINK, _OLD, _NEW, _READY)):
        if path.is_symlink() or path.is_file():
            path.unlink()
        elif path.exists():
            shutil.rmtree(path)


def committed_path(folder: Path, name: str) -> Path:
    """Where to read a file, in a folder that may not have been recovered."""
    waiting = folder / _READY / name
    return waiting if waiting.exists() else folder / name


def _stage(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        path = folder / _NEW / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
            file.flush()
            # Whoever could read the old file, and nobody else, can read the new one.
            with suppress(OSError):
                shutil.copymode(folder / name, path)
            os.fsync(file.fileno())
    _sync(_parents(folder / _NEW, files))


def _link_old(folder: Path, names: Collection[str]) -> bool:
    """Make `current` lead to the old files. False if the file system has no links."""
    try:
        for name in names:
            (folder / _OLD / name).parent.mkdir(parents=True, exist_ok=True)
            if (folder / name).exists():
                (folder / _OLD / name).hardlink_to(folder / name)
        (folder / _CURRENT).symlink_to(_OLD.name, target_is_directory=True)
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            return False
        raise
    _sync([*_parents(folder / _OLD, names), folder / PRIVATE])
    return True


def _switch(folder: Path, names: Collection[str]) -> None:
    spare = folder / _SPARE_LINK
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        spare.symlink_to(_link_target(name))
        spare.replace(folder / name)
    _sync(_parents(folder, names))
    spare.symlink_to(_NEW.name, target_is_directory=True)
    spare.replace(folder / _CURRENT)
    _sync([folder / PRIVATE])


def _replace_links(folder: Path) -> None:
    names = _files_in(folder / _NEW)
    for name in names:
        path, real = folder / name, folder / _CURRENT / name
        if not path.is_symlink() or path.readlink() != _link_target(name):
            continue
        if real.exists():
            real.replace(path)
        else:
            path.unlink()
            if path.parent != folder:
                with suppress(OSError):
                    path.parent.rmdir()
    if (folder / _CURRENT).is_symlink():
        _sync(_parents(folder, names))


def _move_ready(folder: Path) -> None:
    # The manifest goes last: until then its digests expose a mix of two runs.
    for name in sorted(_files_in(folder / _READY), key=lambda name: name == MANIFEST):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / _READY / name).replace(folder / name)
        _sync(_parents(folder, [name]))


def _link_target(name: str) -> Path:
    """Relative, so that the folder can be moved."""
    return Path(*[".."] * name.count("/"), _CURRENT, name)


def _files_in(root: Path) -> list[str]:
    return sorted(path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())


def _parents(root: Path, names: Iterable[str]) -> list[Path]:
    return sorted({root, *(root / parent for name in names for parent in Path(name).parents)})


def _sync(folders: Iterable[Path]) -> None:
    """Make the folders' entries survive a power cut, where the system can."""
    for folder in filter(Path.is_dir, folders):
        try:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
