"""The files in a folder or an archive of vintages, one at a time and in memory."""

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import IO

from favarcast.errors import InputError
from favarcast.sources.vintages.publication import is_corrected, publication_date

MOST_FILES = 5_000
LARGEST_FILE = 100_000_000
LARGEST_TOTAL = 2_000_000_000
_TAR_PADDING = 1_000_000
# A file with one of these endings is a table of vintages, and no archive.
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsb", ".xls", ".ods", ".parquet", ".dta")

# RuntimeError is zipfile's word for a password, or for a compression that it lacks.
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, RuntimeError)
# A name, the size that it claims, and how to open it. A folder or a link in an archive cannot be opened.
_Member = tuple[str, int, Callable[[], IO[bytes] | None]]


def vintage_files(path: Path | str, content: bytes | None = None) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file but the hidden ones, at `path` or in the archive's `content`."""
    total = 0
    try:
        for number, (name, size, opened) in enumerate(_members(Path(path), content), start=1):
            total += size
            _check_limits(path, name, number, size, total)
            if not _is_hidden(name) and (file := opened()):
                with file:
                    yield name, file.read(size)
    except _DAMAGE:
        raise InputError(
            f"{path} is not a whole zip or tar archive without a password. "
            "Name one that is, or a folder with one file a vintage."
        ) from None
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read ({error.strerror or error}). "
            "Name a folder, or a zip or tar archive, with one file a vintage."
        ) from None


def by_month(source: str, archive: bytes) -> dict[str, bytes]:
    """The vintages in a publisher's archive, under keys such as 2019-09. A corrected issue wins."""
    files = [(PurePosixPath(name).name, one) for name, one in vintage_files(source, archive)]
    files.sort(key=lambda file: is_corrected(file[0]))
    dated = ((publication_date(name), one) for name, one in files if name.lower().endswith(".csv"))
    return {f"{published:%Y-%m}": one for published, one in dated if published}


def file_list(digests: Mapping[str, str]) -> bytes:
    """The files' names and digests, however they are packed."""
    return repr(sorted(digests.items())).encode()


def joint_digest(digests: Mapping[str, str]) -> str:
    return sha256(file_list(digests)).hexdigest()


def _members(path: Path, content: bytes | None) -> Iterator[_Member]:
    if content is None and path.is_dir():
        for file in filter(Path.is_file, sorted(path.rglob("*"))):
            yield file.relative_to(path).as_posix(), file.stat().st_size, partial(_opened, file)
        return
    if path.suffix.lower() in _TABLES:
        size = path.stat().st_size if content is None else len(content)
        yield path.name, size, lambda: _opened(path, content)
        return
    with _opened(path, content) as stream:
        # A plain tar that ends in a workbook passes for a zip, so tar is asked first.
        if tarfile.is_tarfile(stream):
            with tarfile.open(fileobj=stream) as tar:
                for member in tar:
                    opened = partial(tar.extractfile, member) if member.isfile() else lambda: None
                    yield member.name.removeprefix("./"), member.size, opened
                _require_end(tar)
            return
        with zipfile.ZipFile(stream) as archive:
            for info in archive.infolist():
                if not info.is_dir():
                    yield info.filename, info.file_size, partial(archive.open, info)


def _require_end(tar: tarfile.TarFile) -> None:
    """tarfile takes a damaged header for the end, and stops short of a compressed archive's checksum."""
    tar.fileobj.seek(tar.offset)
    if not tar.fileobj.read(_TAR_PADDING).startswith(bytes(tarfile.BLOCKSIZE)):
        raise tarfile.ReadError


def _opened(file: Path, content: bytes | None = None) -> IO[bytes]:
    return file.open("rb") if content is None else io.BytesIO(content)


def _is_hidden(name: str) -> bool:
    return any(
        part != ".." and part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(name).parts
    )


def _check_limits(path: Path | str, name: str, number: int, size: int, total: int) -> None:
    for amount, limit, what in (
        (number, MOST_FILES, f"over {MOST_FILES:,} files"),
        (size, LARGEST_FILE, f"a file of over {LARGEST_FILE / 1e6:g} MB, {name}"),
        (total, LARGEST_TOTAL, f"over {LARGEST_TOTAL / 1e6:g} MB once unpacked"),
    ):
        if amount > limit:
            raise InputError(f"{path} holds {what}. Keep only the vintages that you need.")
