"""The series in a file: in its one table, or in those of its sheets that hold any."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from favarcast.errors import InputError, Notes, listing, suggestion
from favarcast.sources import parquet, sdmx
from favarcast.sources.cells import Frame, Row, Sheet, filled_rows, text_of
from favarcast.sources.convert import Part
from favarcast.sources.formats.sheets import read_sheets
from favarcast.sources.layouts.choice import read_layout
from favarcast.sources.layouts.frames import read_frame
from favarcast.sources.limits import TooLargeError
from favarcast.sources.read_settings import ReadSettings
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.parts import to_parts
from favarcast.sources.values.numerals import looks_numeric
from favarcast.sources.values.spellings import is_year

_SUFFIXES = re.compile(r"(?:\.[a-z][a-z\d]{1,6}){1,9}$", re.IGNORECASE)


class Content(NamedTuple):
    name: str  # of the sheet, or else of the file
    parts: list[Part]
    reading: Reading


def read_file(
    content: bytes, file: str, notes: Notes, settings: ReadSettings, peers: Sequence[str] = ()
) -> list[Content]:
    """`peers` are all the sources. The names of series from an SDMX service keep clear of theirs."""
    with _minding_memory(file):
        if not (query := sdmx.query_of(file)):
            return _read_file(content, file, notes, settings)
        reply = read_sheets(content, file, sdmx.SETTINGS, notes)[0]
        rows = filled_rows(reply) if isinstance(reply, Sheet) else [Row(1, [])]
        reading = Reading(file, sdmx.SETTINGS, notes, file)
        (table,) = read_layout(sdmx.as_long_table(rows, file, query, peers), reading)
        return [Content(file, to_parts(table, reading), reading)]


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
    contents, skipped, hidden = [], [], []
    for sheet, name in zip(sheets, names, strict=True):
        if isinstance(sheet, Sheet) and sheet.is_hidden:
            hidden.append(name)
            continue
        own_notes = Notes()
        try:
            contents.append(read_sheet(sheet, file, own_notes, settings, is_one_of_many=True))
            notes.merge(own_notes)
        except TooLargeError:
            raise
        except InputError as error:
            if not isinstance(error, NoSeriesError) and not _is_prose(sheet):
                raise InputError(
                    f"{error}\nOr choose sheets with data.read.sheets, from: {listing(names)}."
                ) from None
            skipped.append(name)
    if not contents:
        raise InputError(
            f"{file}: no {'visible ' * bool(hidden)}sheet holds time series. To see why, choose one with "
            f"data.read.sheets, from: {listing(names)}."
        )
    contents[0].reading.notes = notes
    contents[0].reading.skip("sheets without time series (data.read.sheets)", skipped, warn=True)
    contents[0].reading.skip("hidden sheets (data.read.sheets)", hidden, warn=True)
    return contents


def _is_prose(sheet: Sheet | Frame) -> bool:
    """Whether few rows have a number after their first cell, as in a dated list of changes."""
    rows = filled_rows(sheet)[:1000] if isinstance(sheet, Sheet) else []
    texts = (list(filter(None, map(text_of, row.cells)))[1:] for row in rows)
    return 4 * sum(any(looks_numeric(one) and not is_year(one) for one in own) for own in texts) < len(rows)


def read_sheet(
    sheet: Sheet | Frame, file: str, notes: Notes, settings: ReadSettings, *, is_one_of_many: bool = False
) -> Content:
    name = _name_of(sheet, file)
    stem = _SUFFIXES.sub("", file) + f"/{_SUFFIXES.sub('', name)}" * is_one_of_many
    reading = Reading(sheet.source, settings.for_source(file, name, sheet.source), notes, stem, sheet.epoch)
    if isinstance(sheet, Sheet):
        reading.dialect = sheet.guesses
        tables = read_layout(filled_rows(sheet), reading)
    else:
        tables = [replace(one, labels=sheet.labels | one.labels) for one in read_frame(sheet.frame, reading)]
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
