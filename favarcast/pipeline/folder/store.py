"""The work kept for resuming: a file for each origin, with an entry for each model."""

import re
import struct
from collections.abc import Collection, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from favarcast.errors import Notes
from favarcast.pipeline.code_version import CODE_VERSION
from favarcast.pipeline.folder.claims import read_claim, write_claim
from favarcast.pipeline.folder.disk import is_plain_file, write_anew
from favarcast.pipeline.folder.layout import KEPT

_FILE_NAME = re.compile(r"[0-9a-f]{32}")
_CHECKSUM_SIZE = sha256().digest_size
# Before each entry: the lengths of the model's key and of the entry.
_LENGTHS = struct.Struct("<HQ")


class FolderStore:
    """A file that a kill cuts short fails its checksum, and is computed again."""

    def __init__(self, out: Path, notes: Notes, *, fresh: bool = False) -> None:
        self._out, self._folder, self._notes, self._fresh = out, out / KEPT, notes, fresh
        self._wanted: dict[str, frozenset[str]] = {}
        self._lineups: dict[frozenset[str], frozenset[str]] = {}
        self._written: set[str] = set()
        self._absent: set[str] = set()
        self._with_unwanted: set[str] = set()

    def get(self, origin: str, models: Collection[str]) -> dict[str, bytes]:
        name = _file_name(origin)
        wanted = frozenset(models).union(self._wanted.get(name, ()))
        # Origins share one set, so that memory does not grow with origins times models.
        self._wanted[name] = self._lineups.setdefault(wanted, wanted)
        entries = self._read(name)
        if not entries.keys() <= wanted:
            self._with_unwanted.add(name)
        return {model: entries[model] for model in models if model in entries}

    def put(self, origin: str, entries: Mapping[str, bytes]) -> None:
        name = _file_name(origin)
        self._write(name, {**self._read(name), **entries})

    def prune(self, command: str = "evaluate") -> None:
        """Drop what is no longer needed. Call `store.prune(command)` after any command that succeeded.

        `run` keeps only what it used. `evaluate` also keeps what the last `forecast` used. `forecast` drops
        only what the previous `forecast` used, so an evaluation, even an unfinished one, can still resume.
        Other commands drop nothing.
        """
        if command not in ("run", "evaluate", "forecast"):
            return
        evaluation = read_claim(self._out, "evaluate") if command == "forecast" else self._wanted
        previous = read_claim(self._out, "forecast")
        forecast = {"run": {}, "evaluate": previous, "forecast": self._wanted}[command]
        for name in previous if command == "forecast" else self._names():
            if name in evaluation or name in forecast:
                self._keep_only(name, {*evaluation.get(name, ()), *forecast.get(name, ())})
            elif _FILE_NAME.fullmatch(name):
                with suppress(OSError):
                    (self._folder / name).unlink()
        write_claim(self._out, "evaluate", evaluation)
        write_claim(self._out, "forecast", forecast)

    def _names(self) -> list[str]:
        with suppress(OSError):
            return [path.name for path in self._folder.iterdir()]
        return []

    def _keep_only(self, name: str, models: set[str]) -> None:
        # Only a file in which this run saw other entries is worth reading again.
        if name in self._with_unwanted:
            entries = self._read(name)
            if not entries.keys() <= models:
                self._write(name, {key: one for key, one in entries.items() if key in models})

    def _read(self, name: str) -> dict[str, bytes]:
        if (self._fresh or name in self._absent) and name not in self._written:
            return {}
        try:
            content = (self._folder / name).read_bytes() if is_plain_file(self._folder / name) else b""
        except OSError:
            content = b""
        if not content:
            self._absent.add(name)
            return {}
        checksum, body = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
        return _unpack(body) if checksum == _checksum(name, body) else {}

    def _write(self, name: str, entries: Mapping[str, bytes]) -> None:
        body = b"".join(
            _LENGTHS.pack(len(key), len(one)) + key.encode() + one for key, one in entries.items()
        )
        try:
            if not self._written:
                self._folder.mkdir(parents=True, exist_ok=True)
            write_anew(self._folder / name, _checksum(name, body) + body)
        except OSError as error:
            self._notes.add(
                f"Finished origins cannot be kept in {self._folder} ({error.strerror}), "
                "so the next run will compute them again"
            )
        else:
            self._written.add(name)


def _file_name(origin: str) -> str:
    return sha256(f"{CODE_VERSION} {origin}".encode()).hexdigest()[:32]


def _checksum(name: str, body: bytes) -> bytes:
    """Covers the name, so that one origin's file cannot pass for another's."""
    return sha256(name.encode() + body).digest()


def _unpack(body: bytes) -> dict[str, bytes]:
    entries, end = {}, 0
    while end < len(body):
        key_size, entry_size = _LENGTHS.unpack_from(body, end)
        start = end + _LENGTHS.size + key_size
        end = start + entry_size
        entries[body[start - key_size : start].decode()] = body[start:end]
    return entries
