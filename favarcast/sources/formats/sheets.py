"""From the bytes of a file to its sheets. The content tells the format, whatever the file's name."""

import re
from dataclasses import dataclass
from zipfile import ZipFile

from favarcast.errors import InputError, Notes
from favarcast.sources.cells import Frame, Sheet
from favarcast.sources.formats import packed
from favarcast.sources.formats.delimited import read_delimited
from favarcast.sources.formats.workbooks import read_workbook
from favarcast.sources.frame_files import read_parquet, read_stata
from favarcast.sources.limits import MAX_NESTING, Budget, TooLargeError, check_bytes
from favarcast.sources.read_settings import FileSettings

_SIGNATURES = {
    "parquet": rb"PAR1",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "xls": rb"\xd0\xcf\x11\xe0",
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ",
    "PDF": rb"%PDF-",
    "7z": rb"7z\xbc\xaf",
    "rar": rb"Rar!\x1a",
    "tar": rb"(?s:.{257})ustar[ \0]",
}


def read_sheets(content: bytes, name: str, settings: FileSettings, notes: Notes) -> list[Sheet | Frame]:
    """Every table in the file: one, or one for each sheet and member that holds anything."""
    check_bytes(name, len(content))
    return _Reader(settings, notes, Budget()).read(content, name, None, depth=0)


@dataclass(frozen=True)
class _Reader:
    settings: FileSettings
    notes: Notes
    budget: Budget

    def read(self, content: bytes, source: str, member: str | None, depth: int) -> list[Sheet | Frame]:
        if depth > MAX_NESTING:
            raise TooLargeError(
                f"{source}: archives are nested past the limit of {MAX_NESTING}. Unpack the file first."
            )
        kind = next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, content)), None)
        match kind:
            case "parquet":
                return [Frame(source, read_parquet(content, source, self.budget))]
            case "stata":
                return [read_stata(content, source, self.budget)]
            case "xls":
                return [*read_workbook(content, source, kind, content, self.budget)]
            case "zip":
                archive = packed.open_zip(content, source, self.budget)
                if workbook := packed.workbook_part(archive):
                    main_part = packed.read_member(archive, workbook[1], source)
                    return [*read_workbook(content, source, workbook[0], main_part, self.budget)]
                return self._read_members(archive, source, depth)
            case "gzip" | "bzip2" | "xz":
                unpacked = packed.decompress(content, source, kind, self.budget)
                return self.read(unpacked, source, member, depth + 1)
            case "PDF":
                raise InputError(f"{source}: this is a PDF, which cannot be read. Get it as CSV or xlsx.")
            case "7z" | "rar" | "tar":
                raise InputError(f"{source}: this is a {kind} archive. Unpack it, and name its files.")
        return [read_delimited(content, source, member, self.settings, self.notes, self.budget)]

    def _read_members(self, archive: ZipFile, source: str, depth: int) -> list[Sheet | Frame]:
        if "[Content_Types].xml" in archive.namelist():
            raise InputError(f"{source}: this is an Office document but no workbook. Save the data as xlsx.")
        sheets: list[Sheet | Frame] = []
        failures = []
        for member in packed.data_members(archive):
            place = f"{source}/{member.filename}"
            content = packed.read_member(archive, member, place)
            try:
                sheets += self.read(content, place, member.filename, depth + 1)
            except TooLargeError:
                raise
            except InputError as error:
                failures.append(str(error))
        if not sheets:
            raise InputError(
                failures[0] if failures else f"{source}: the archive is empty. Download it again."
            )
        for failure in failures:
            self.notes.add(f"Left out {failure.removesuffix('.')}")
        return sheets
