"""One run at a time in an output folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from filelock import FileLock, Timeout

from favarcast.errors import TryLaterError
from favarcast.pipeline.folder.layout import KEPT, LOCK, PRIVATE


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder and lock it. Afterwards, remove the folders that were created and stayed empty.

    The lock is the kernel's: it ends with this process, and workers do not inherit it.
    """
    created = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
    # A soft lock is only a file, and would outlive a killed run.
    lock = FileLock(folder / LOCK, blocking=False, fallback_to_soft=False)
    try:
        try:
            (folder / PRIVATE).mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except (Timeout, FileNotFoundError):  # The second: the other run is just tidying up.
            raise TryLaterError(
                f"{folder} is in use by another run of favarcast. Try again later, or choose another --out."
            ) from None
        yield
    finally:
        if lock.is_locked:
            _remove_empty(folder / KEPT)
            # Safe while it is held: filelock does not accept a lock on a file that has been unlinked.
            with suppress(OSError):
                (folder / LOCK).unlink()
            lock.release()
        _remove_empty(folder / PRIVATE, *created)


def _remove_empty(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
