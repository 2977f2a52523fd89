"""Unpacking compressed files and zip archives, in memory only."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from pathlib import PurePosixPath
from typing import Any

from favarcast.errors import InputError
from favarcast.sources.limits import Budget

OPENERS: dict[str, Callable[[io.BytesIO], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_WORKBOOK_KINDS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)


def decompress(content: bytes, source: str, kind: str, budget: Budget) -> bytes:
    with _refusing_damage(source), OPENERS[kind](io.BytesIO(content)) as stream:
        return _drain(stream, source, budget)


def open_zip(content: bytes, source: str, budget: Budget) -> zipfile.ZipFile:
    """The archive, once the sizes that it declares are within the limits. No member is read past them."""
    # Counted in the bytes, because zipfile would first make an object for each.
    budget.take_members(source, content.count(b"PK\x01\x02"))
    with _refusing_damage(source):
        archive = zipfile.ZipFile(io.BytesIO(content))
    budget.take_bytes(source, sum(member.file_size for member in archive.infolist()))
    return archive


def workbook_part(archive: zipfile.ZipFile) -> tuple[str, zipfile.ZipInfo] | None:
    """The kind of workbook that the archive is, and the member that shows it."""
    members = {one.filename.lower().replace("\\", "/"): one for one in archive.infolist()}
    return next(((kind, members[name]) for name, kind in _WORKBOOK_KINDS.items() if name in members), None)


def data_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """All but the folders, and the files that macOS and Office leave behind."""
    files = sorted(
        (one for one in archive.infolist() if not one.filename.endswith("/")), key=attrgetter("filename")
    )
    return [one for one in files if not PurePosixPath(one.filename).name.startswith((".", "~$"))]


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    if member.flag_bits & 1:
        raise InputError(f"{source}: the archive has a password. Unpack it, and name its files.")
    # Under any other method zipfile unpacks a whole block at once, whatever size was declared.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{source}: the archive uses an unusual compression. Unpack it, and name its files.")
    with _refusing_damage(source), archive.open(member) as stream:
        return _drain(stream, source, Budget())


def _drain(stream: Any, source: str, budget: Budget) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 20):
        budget.take_bytes(source, len(chunk))
        content.write(chunk)
    return content.getvalue()


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise InputError(
            f"{source}: this compressed file or workbook is damaged or cut off. Download or save it again."
        ) from None
