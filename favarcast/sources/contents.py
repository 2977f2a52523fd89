"""The series in a file: in its one table, or in those of its sheets that hold any."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from favarcast.errors import InputError, Notes, listing, suggestion
from favarcast.sources import parquet
from favarcast.sources.cells import Frame, Sheet, filled_rows
from favarcast.sources.convert import Part
from favarcast.sources.formats.sheets import read_sheets
from favarcast.sources.layouts.choice import read_layout
from favarcast.sources.layouts.frames import read_frame
from favarcast.sources.limits import TooLargeError
from favarcast.sources.read_settings import ReadSettings
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.parts import to_parts

_SUFFIXES = re.compile(r"(?:\.[a-z][a-z\d]{1,6}){1,9}$", re.IGNORECASE)


class Content(NamedTuple):
    name: str  # of the sheet, or else of the file
    parts: list[Part]
    reading: Reading


def read_file(content: bytes, file: str, notes: Notes, settings: ReadSettings) -> list[Content]:
    with _minding_memory(file):
        return _read_file(content, file, notes, settings)


@contextmanager
def _minding_memory(file: str) -> Iterator[None]:
    """The collector of cycles is paused: it would walk millions of rows again and again, and find none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    except MemoryError:
        raise TooLargeError(
            f"{file}: there is not enough memory to read the file. Export fewer series, or allow more memory."
        ) from None
    finally:
        if was_enabled:
            gc.enable()


def _read_file(content: bytes, file: str, notes: Notes, settings: ReadSettings) -> list[Content]:
    own = settings.for_source(file)
    sheets = read_sheets(content, file, own, notes)
    names = [_name_of(sheet, file) for sheet in sheets]
    if len(sheets) == 1:
        return [read_sheet(sheets[0], file, notes, settings)]
    if own.sheets:
        positions = dict.fromkeys(_position(sheet, names, file) for sheet in own.sheets)
        return [read_sheet(sheets[i], file, notes, settings, is_one_of_many=True) for i in positions]
    contents, skipped = [], {}
    for sheet, name in zip(sheets, names, strict=True):
        own_notes = Notes()
        try:
            contents.append(read_sheet(sheet, file, own_notes, settings, is_one_of_many=True))
            notes.merge(own_notes)
        except NoSeriesError as error:
            skipped[name] = str(error)
        except TooLargeError:
            raise
        except InputError as error:
            raise InputError(
                f"{error}\nOr choose sheets with data.read.sheets, from: {listing(names)}."
            ) from None
    if not contents:
        raise InputError(
            f"{file}: no sheet holds time series. To see why, choose one with data.read.sheets, "
            f"from: {listing(names)}."
        )
    contents[0].reading.notes = notes
    contents[0].reading.skip("sheets without time series (data.read.sheets)", skipped, warn=True)
    return contents


def read_sheet(
    sheet: Sheet | Frame, file: str, notes: Notes, settings: ReadSettings, *, is_one_of_many: bool = False
) -> Content:
    name = _name_of(sheet, file)
    stem = _SUFFIXES.sub("", file) + f"/{_SUFFIXES.sub('', name)}" * is_one_of_many
    reading = Reading(sheet.source, settings.for_source(file, name, sheet.source), notes, stem)
    if isinstance(sheet, Sheet):
        reading.dialect = sheet.guesses
        tables = read_layout(filled_rows(sheet), reading)
    else:
        tables = read_frame(sheet.frame, reading)
        if parquet.ATTRS_KEY in sheet.frame.attrs:
            panel = parquet.restore_panel(tables[0], sheet.frame.attrs[parquet.ATTRS_KEY], reading)
            return Content(name, [panel], reading)
    return Content(name, [part for table in tables for part in to_parts(table, reading)], reading)


def _name_of(sheet: Sheet | Frame, file: str) -> str:
    return (isinstance(sheet, Sheet) and sheet.name) or sheet.source.removeprefix(f"{file}/")


def _position(sheet: int | str, names: list[str], file: str) -> int:
    if str(sheet) in names:
        return names.index(str(sheet))
    if isinstance(sheet, int) and sheet <= len(names):
        return sheet - 1
    raise InputError(
        f'{file}: data.read.sheets names "{sheet}", which is not there. {suggestion(str(sheet), names)}'
    )
