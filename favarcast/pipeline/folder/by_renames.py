"""A commit without links, as on Windows or FAT.

1. `new/` is renamed `ready/`. While that holds a manifest, the commit waits, and any run finishes it.
2. The old files move to `old/`, so that a reader never finds files of two runs side by side.
3. The new files move in, the manifest last.

If a move is refused, as for a file that another program has open, those before it are taken back.
"""

import os
from collections.abc import Collection
from hashlib import sha256
from pathlib import Path

from favarcast.errors import InputError, TryLaterError
from favarcast.pipeline.folder.disk import (
    check_subfolders,
    files_in,
    is_plain_file,
    is_plain_folder,
    remove,
    remove_empty,
    subfolders,
    sync,
)
from favarcast.pipeline.folder.layout import HISTORY, MANIFEST, NEW, OLD, PRIVATE, READY
from favarcast.pipeline.folder.manifest import digests_of, read_runs


def is_waiting(folder: Path) -> bool:
    try:
        return is_plain_folder(folder / READY) and is_plain_file(folder / READY / MANIFEST)
    except OSError:  # A reader needs no access to the private folder.
        return False


def committed_path(folder: Path, name: str) -> Path:
    """Where to read a file, in a folder whose last commit may be waiting."""
    waiting = folder / READY / name
    return waiting if is_waiting(folder) and waiting.exists() else folder / name


def commit(folder: Path, removed: Collection[str]) -> None:
    (folder / NEW).rename(folder / READY)
    moved: list[tuple[Path, Path]] = []
    try:
        sync(folder / PRIVATE)
        _move_in(folder, removed, moved)
    except OSError as refusal:
        try:
            for source, target in reversed(moved):
                target.replace(source)
            remove_empty(subfolders(folder, files_in(folder / READY)))
            (folder / READY / MANIFEST).unlink()
        except OSError:
            raise TryLaterError(
                f"The results in {folder} could be neither replaced nor put back ({refusal.strerror}). "
                f"None is lost while {folder / PRIVATE} stays. Put that right, and run the command again."
            ) from None
        raise


def finish(folder: Path) -> None:
    if is_waiting(folder):
        old, new = (digests_of(read_runs(place / MANIFEST)) for place in (folder, folder / READY))
        _check_waiting(folder, old, new)
        removed = [name for name in old.keys() - new.keys() if _digest(folder / name) == old[name]]
        _move_in(folder, removed, [])
    if is_plain_folder(folder / READY):
        sync(folder)


def _check_waiting(folder: Path, old: dict[str, str], new: dict[str, str]) -> None:
    """The waiting files must be those of their manifest, and take the place of nothing but results."""
    for name in set(files_in(folder / READY)) - {MANIFEST}:
        is_free = name in (*old, HISTORY) or not os.path.lexists(folder / name)
        if not is_free or _digest(folder / READY / name) != new.get(name):
            raise InputError(
                f"{folder / READY} holds a run that was cut short, but its {name} is damaged, or a file of "
                f"yours is in its way. Move your file or {folder / READY} away, or choose another --out."
            )


def _move_in(folder: Path, removed: Collection[str], moved: list[tuple[Path, Path]]) -> None:
    """Note each move in `moved`, as its source and target."""
    arriving = [name for name in files_in(folder / READY) if name != MANIFEST]
    names = [*arriving, *removed]
    for name in names:
        check_subfolders(folder, name)
    # Whatever is in `old/` is from an attempt that was cut short, and is no longer needed.
    remove(folder / OLD)
    moves = [(folder / name, folder / OLD / name) for name in names if (folder / name).is_file()]
    for source, target in (*moves, *((folder / READY / name, folder / name) for name in arriving)):
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
        moved.append((source, target))
    sync(folder, names)
    (folder / READY / MANIFEST).replace(folder / MANIFEST)
    remove_empty(subfolders(folder, removed))


def _digest(path: Path) -> str | None:
    return sha256(path.read_bytes()).hexdigest() if is_plain_file(path) else None
