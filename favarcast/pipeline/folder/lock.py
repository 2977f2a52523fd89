"""One run at a time in an output folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from favarcast.errors import InputError, TryLaterError
from favarcast.pipeline.folder.disk import kind_of, missing_folders, remove_empty
from favarcast.pipeline.folder.layout import KEPT, LOCK, PRIVATE, SOFT_LOCK

# What network file systems answer when they have no `flock`.
_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}
# Time to clear the soft lock of a killed run, and to try again.
_SOFT_SECONDS = 0.2


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder and lock it. Afterwards, remove the folders that were created and stayed empty."""
    created = missing_folders(folder)
    # The kernel's lock ends with this process, and workers do not inherit it.
    kernel = FileLock(folder / LOCK, blocking=False, fallback_to_soft=False)
    soft = SoftFileLock(folder / SOFT_LOCK, timeout=_SOFT_SECONDS)
    try:
        _acquire(folder, kernel, soft)
        yield
    finally:
        if kernel.is_locked or soft.is_locked:
            remove_empty([folder / KEPT])
            # Safe while it is held: filelock does not accept a lock on a file that has been unlinked.
            with suppress(OSError):
                (folder / LOCK).unlink()
        for lock in kernel, soft:
            with suppress(OSError):
                lock.release()
        remove_empty([folder / PRIVATE, *created])


def _acquire(folder: Path, kernel: BaseFileLock, soft: BaseFileLock) -> None:
    for path in folder / LOCK, folder / SOFT_LOCK:
        if kind_of(path) not in ("absent", "file"):
            raise InputError(f"{path} is in the way of the lock. Remove it, or choose another --out.")
    way_out = "Try again later, or choose another --out."
    try:
        (folder / PRIVATE).mkdir(parents=True, exist_ok=True)
        try:
            kernel.acquire()
        except OSError as error:
            if error.errno not in _NO_FLOCK:
                raise
            # A file that names its process. Only the same machine can tell that the process has ended.
            way_out += f" If that run was killed, remove {folder / SOFT_LOCK}."
            soft.acquire()
    except (Timeout, FileNotFoundError):  # The second: the other run is just tidying up.
        raise TryLaterError(f"{folder} is in use by another run of favarcast. {way_out}") from None
