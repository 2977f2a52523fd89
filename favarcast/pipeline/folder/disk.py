"""Steps on the disk that never lead out of a folder, whatever its last owner left in it."""

import errno
import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Literal
from uuid import uuid4

from favarcast.errors import InputError

_CANNOT_SYNC = {errno.EPERM, errno.EACCES, errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP}
# The tag of Windows' other kind of link to a folder, which `is_symlink` does not count.
_JUNCTION = 0xA0000003


def kind_of(path: Path) -> Literal["absent", "file", "folder", "link", "other"]:
    """What is at the path, from one system call: another run may be making or removing it."""
    try:
        status = path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return "absent"
    if stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION:
        return "link"
    return "folder" if stat.S_ISDIR(status.st_mode) else "file" if stat.S_ISREG(status.st_mode) else "other"


def is_plain_folder(path: Path) -> bool:
    return kind_of(path) == "folder"


def is_plain_file(path: Path) -> bool:
    return kind_of(path) == "file"


def leaves(root: Path) -> Iterator[Path]:
    """All under `root` that is not a folder. A link is given, and not followed."""
    for path in sorted(root.iterdir()) if is_plain_folder(root) else ():
        yield from leaves(path) if is_plain_folder(path) else [path]


def files_in(root: Path) -> list[str]:
    return [path.relative_to(root).as_posix() for path in leaves(root) if is_plain_file(path)]


def check_subfolders(folder: Path, name: str | Path) -> None:
    """Refuse a name whose way from `folder` leads through a link or a file."""
    for path in (folder / parent for parent in reversed(Path(name).parents[:-1])):
        if kind_of(path) not in ("absent", "folder"):
            raise InputError(
                f"{path} cannot be written: a file or a link is where a folder has to go. "
                "Move it, or choose another --out."
            )


def read_file(path: Path) -> bytes | None:
    """None if there is no such file. A pipe or a device is none, since reading it might never end."""
    try:
        return path.read_bytes() if path.is_file() else None
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Check its owner and permissions."
        ) from None


def write_anew(path: Path, content: bytes) -> None:
    """Writing into the old file would also change it under any other name that it has."""
    path.unlink(missing_ok=True)
    with path.open("xb") as file:
        file.write(content)


def create_whole(path: Path, content: bytes) -> None:
    """Make a new file, which appears whole or not at all. A failure leaves no new folder either."""
    created, draft = missing_folders(path.parent), path.parent / f".{uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            # Unlike a rename, a link never replaces a file that has appeared meanwhile.
            path.hardlink_to(draft)
        except OSError:
            if os.path.lexists(path):
                raise
            draft.rename(path)
    finally:
        with suppress(OSError):
            draft.unlink()
        remove_empty(created)


def missing_folders(folder: Path) -> list[Path]:
    """Those that making `folder` would create, the deepest first."""
    return list(takewhile(lambda path: not os.path.lexists(path), (folder, *folder.parents)))


def remove(path: Path) -> None:
    """A link goes, and what it leads to stays."""
    if is_plain_folder(path):
        shutil.rmtree(path)
    elif os.path.lexists(path):
        path.unlink()


def remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def subfolders(root: Path, names: Iterable[str]) -> list[Path]:
    """The folders under `root` that hold these files, the deepest first."""
    return sorted({root / parent for name in names for parent in Path(name).parents[:-1]}, reverse=True)


def sync(root: Path, names: Iterable[str] = ()) -> None:
    """Make the entries of `root`, and of the files' folders, survive a power cut, where the system can."""
    for folder in filter(Path.is_dir, [*subfolders(root, names), root]):
        try:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            if error.errno not in _CANNOT_SYNC:
                raise
