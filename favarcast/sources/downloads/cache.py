"""Downloaded copies. Each is kept under its own digest, so that a newer one leaves old results verifiable."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from favarcast.errors import Notes


@dataclass(frozen=True)
class Copy:
    content: bytes = field(repr=False)
    # The request headers that ask whether this copy is still current.
    conditions: dict[str, str]


class Cache:
    def __init__(self, folder: str | None) -> None:
        self._chosen = folder or os.environ.get("FAVARCAST_CACHE")

    def copy_of(self, url: str) -> Copy | None:
        """The last good answer from this address, unless it has been damaged since."""
        for folder in self._folders():
            with suppress(OSError, ValueError, KeyError, TypeError):
                entry = json.loads((folder / _entry_name(url)).read_bytes())
                if content := self.content(entry["sha256"]):
                    return Copy(content, dict(entry["conditions"]))
        return None

    def content(self, digest: str) -> bytes | None:
        for folder in self._folders() if digest.isalnum() else ():
            with suppress(OSError):
                if sha256(content := (folder / digest).read_bytes()).hexdigest() == digest:
                    return content
        return None

    def keep(self, url: str, copy: Copy, notes: Notes) -> None:
        digest, reason = sha256(copy.content).hexdigest(), "there is no folder for it"
        entry = json.dumps({"sha256": digest, "conditions": copy.conditions}).encode()
        for folder in self._folders():
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                # The entry goes last, so that it never points to a copy that is not there.
                _replace(folder / digest, copy.content)
                _replace(folder / _entry_name(url), entry)
            except OSError as error:
                reason = f"{folder}: {error.strerror}"
            else:
                return
        notes.add(
            f"Downloads cannot be kept ({reason}), so --offline and verify will lack them. "
            "Name a folder with downloads.cache or FAVARCAST_CACHE"
        )

    def _folders(self) -> Iterator[Path]:
        if self._chosen:
            yield Path(os.path.expanduser(self._chosen))  # noqa: PTH111 (pathlib's raises without a home)
            return
        usual = _usual_folder()
        if usual and _can_be_written(usual):
            yield usual
            return
        yield from filter(None, [_temporary_folder(), usual])


def _usual_folder() -> Path | None:
    from platformdirs import user_cache_path

    with suppress(RuntimeError, KeyError, OSError):
        if (folder := user_cache_path("favarcast", appauthor=False)).is_absolute():
            return folder
    return None


def _can_be_written(folder: Path) -> bool:
    nearest = next(filter(os.path.exists, [folder, *folder.parents]), folder)
    return nearest.is_dir() and os.access(nearest, os.W_OK)


def _temporary_folder() -> Path | None:
    """For accounts without a home to write in, as in containers. Another user's folder is not trusted."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    with suppress(OSError):
        folder = Path(tempfile.gettempdir()) / f"favarcast-cache-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        if folder.lstat().st_uid == user:
            return folder
    return None


def _entry_name(url: str) -> str:
    return f"{sha256(url.encode(errors='replace')).hexdigest()}.json"


def _replace(path: Path, content: bytes) -> None:
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
