"""Paths that are stored in an output folder, and found again after it has moved.

A path is stored relative to the folder, which serves when both move together. Where one leads out of the
folder, the folder's own place is stored too, which serves when the folder moves alone.
"""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from favarcast.sources.downloads.addresses import is_remote
from favarcast.sources.load import SAMPLES

_FRAME = re.compile(r"DataFrame( \d+)?")


def is_frame(name: str) -> bool:
    return bool(_FRAME.fullmatch(name))


def stored_source(name: str, folder: Path) -> str:
    if name in SAMPLES or is_remote(name) or (is_frame(name) and not Path(name).is_file()):
        return name
    # A link such as latest.csv keeps its name, which the tables quote.
    return stored_path(Path(name).parent.resolve() / Path(name).name, folder)


def stored_path(path: Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(path, folder.resolve()))
    except ValueError:  # Another drive, on Windows.
        return path.as_posix()
    # The leading dot tells a file called "sample" from the bundled data.
    return relative.as_posix() if relative.parts[:1] == ("..",) else f"./{relative.as_posix()}"


def home_of(folder: Path, stored: Iterable[str]) -> str | None:
    """The folder's own place, if any of these paths needs it."""
    return folder.resolve().as_posix() if any(name.startswith("..") for name in stored) else None


def places(stored: str, folder: Path, home: str | None) -> list[Path]:
    """Where a stored path may lead now, the likeliest first."""
    bases = [folder.resolve(), *([Path(home)] if home else [])]
    return list(dict.fromkeys(Path(os.path.normpath(base / stored)) for base in bases))


def find_source(stored: str, folder: Path, home: str | None) -> str:
    """A name to load the source by. If the file is gone, it names where the file was."""
    if stored in SAMPLES or is_remote(stored) or is_frame(stored):
        return stored
    candidates = places(stored, folder, home)
    return str(next(filter(os.path.isfile, candidates), candidates[-1]))
