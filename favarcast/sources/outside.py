"""Others' forecasts, such as a survey's, from a table with a row for each.

The columns are `origin, target, period, value`, or `vintage_date, variable, date, value`, and optionally
`measure`, `source` and `frequency`. A plain dated series may stand for the last nowcast of each period.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from hashlib import sha256
from pathlib import PurePath
from typing import Literal, TypeVar

import numpy as np

from favarcast.errors import InputError, Notes, listing, suggestion
from favarcast.panel.calendar import Frequency
from favarcast.sources.cells import Frame, Row, Sheet, cell_text, filled_rows, shown
from favarcast.sources.formats.files import read_bytes
from favarcast.sources.formats.sheets import read_sheets
from favarcast.sources.layouts.frames import frame_rows
from favarcast.sources.load import Fetch, panel_from_bytes, path_of
from favarcast.sources.read_settings import ReadSettings
from favarcast.sources.reading import Reading
from favarcast.sources.values.numbers import read_numbers
from favarcast.sources.values.spellings import Stamp, spell, stamp_of
from favarcast.sources.values.written_dates import from_text

Measure = Literal["level", "growth", "yoy"]
Word = TypeVar("Word")

_NEEDED = ("origin", "target", "period", "value")
_OTHER_NAMES = {"vintage_date": "origin", "variable": "target", "date": "period", "metric": "measure"}
_MEASURES: dict[str, Measure] = {"level": "level", "levels": "level", "growth": "growth", "yoy": "yoy"}
_FREQUENCIES = {name: one for one in Frequency for name in (one.value, one.value[0])}
_BY_MONTHS = {one.months: one for one in Frequency}
# The names may stand under so many rows of titles.
_MOST_TITLES = 20


@dataclass(frozen=True)
class OutsideForecast:
    source: str
    target: str | None  # None for a plain series
    measure: Measure | None  # None where the file does not say
    origin: int | None  # a monthly period, the last if the file names a longer one; None for a plain series
    day: date  # any one within the period that is forecast
    frequency: Frequency | None  # of that period; None where the file gives a day, as for the target's own
    value: float
    # The origin as written, and whether that is when the forecast was made, and not where its data ended.
    dated: Stamp | None = field(default=None, compare=False)
    is_vintage_date: bool = False


@dataclass(frozen=True)
class Outside:
    forecasts: dict[str, tuple[OutsideForecast, ...]]  # by file
    digests: dict[str, str]


def load_outside(
    sources: Sequence[str], notes: Notes, settings: ReadSettings, fetch: Fetch | None = None, *, plain: bool
) -> Outside:
    """Read these files. With `plain`, one that is no table of forecasts is read as dated series."""
    forecasts, digests = {}, {}
    for source in sources:
        key, content = (fetch and fetch(source)) or (source, read_bytes(path_of(source)))
        # The keys for all files describe the data's layout, so only those for this file apply.
        own, name = ReadSettings(files=settings.files), PurePath(key).name
        digests[key] = sha256(content).hexdigest()
        forecasts[key] = tuple(_read_file(content, name, notes, own, plain=plain))
        if not forecasts[key]:
            raise InputError(f"{name} holds no forecast. Give it a row for each, under {listing(_NEEDED)}.")
    return Outside(forecasts, digests)


def nothing_in_common(key: str, file: str, forecasts: Sequence[OutsideForecast], scored: str) -> str:
    """What to say of a file none of whose forecasts can be set beside those that are `scored`."""
    targets, days = sorted({one.target for one in forecasts if one.target}), [one.day for one in forecasts]
    held = f"{listing(targets, most=6) or 'values'} from {min(days):%Y-%m} to {max(days):%Y-%m}"
    return f"{key}: {PurePath(file).name} has no period in common with {scored}. It has {held}"


def _read_file(
    content: bytes, name: str, notes: Notes, settings: ReadSettings, *, plain: bool
) -> list[OutsideForecast]:
    stem, forecasts, tables = name.partition(".")[0] or name, [], 0
    for sheet in read_sheets(content, name, settings.for_source(name), notes):
        rows = frame_rows(sheet.frame) if isinstance(sheet, Frame) else filled_rows(sheet)
        reading = Reading(sheet.source, settings.for_source(name), notes, stem)
        reading.dialect = sheet.guesses if isinstance(sheet, Sheet) else {}
        for position, row in enumerate(rows[:_MOST_TITLES]):
            if columns := _columns(row, reading):
                forecasts += _newest(_table(rows[position + 1 :], columns, reading), reading)
                tables += 1
                break
    if tables:
        return forecasts
    if plain:
        return list(_plain_series(content, name, notes, settings))
    raise InputError(f"{name}: no row names the columns {listing(_NEEDED)}. Put these names in the first.")


def _columns(row: Row, reading: Reading) -> dict[str, int]:
    """Where each column is, or nothing if the row holds no such names."""
    names = [re.sub(r"[ -]", "_", cell_text(row, column).lower()) for column in range(len(row.cells))]
    columns = {_OTHER_NAMES[name]: column for column, name in enumerate(names) if name in _OTHER_NAMES}
    columns |= {name: column for column, name in enumerate(names)}
    if not {"origin", "target"} & columns.keys() or len(set(_NEEDED) & columns.keys()) < 2:
        return {}
    if lacking := [name for name in _NEEDED if name not in columns]:
        raise reading.error(
            row.number, f"the column {listing(lacking)} is missing. Name the columns {listing(_NEEDED)}."
        )
    return columns


def _table(
    rows: Sequence[Row], columns: dict[str, int], reading: Reading
) -> Iterator[tuple[int, Stamp, OutsideForecast]]:
    """Each forecast that has a value, after its row and its origin as it was written."""
    at = columns["value"]
    cells, numbers = [row.cells[at : at + 1] or [""] for row in rows], [row.number for row in rows]
    values = read_numbers(cells, numbers, ["value"], reading)[:, 0]
    rows = [row for row, value in zip(rows, values, strict=True) if not np.isnan(value)]
    origins, periods = (_dates(rows, columns[name], name, reading) for name in ("origin", "period"))
    for row, origin, period, value in zip(rows, origins, periods, values[~np.isnan(values)], strict=True):
        target, source, measure, frequency = (
            cell_text(row, columns[name]) if name in columns else ""
            for name in ("target", "source", "measure", "frequency")
        )
        if not target or np.isinf(value):
            fault = "value is infinite" if target else "target is blank"
            raise reading.error(row.number, f"the {fault}. Correct it, or leave the row out.")
        forecast = OutsideForecast(
            source or reading.stem,
            target,
            _one_of(_MEASURES, measure, "measure", row, reading),
            Frequency.MONTHLY.period_of(origin.day) + max(origin.months - 1, 0),
            period.day,
            _one_of(_FREQUENCIES, frequency, "frequency", row, reading) or _BY_MONTHS.get(period.months),
            float(value),
            origin,
            columns["origin"] == columns.get("vintage_date"),
        )
        yield row.number, origin, forecast


def _one_of(words: dict[str, Word], text: str, column: str, row: Row, reading: Reading) -> Word | None:
    if text and text.lower() not in words:
        raise reading.error(row.number, f"{shown(text)} is no {column}. {suggestion(text, words)}")
    return words.get(text.lower())


def _dates(rows: Sequence[Row], column: int, name: str, reading: Reading) -> list[Stamp]:
    """Years, quarters and months may be mixed. Days are read together, to tell day from month."""
    texts = [cell_text(row, column) for row in rows]
    stamps = {text: _longer_period(text) for text in texts}
    if days := [text for text, stamp in stamps.items() if not stamp and spell(text)]:
        stamps |= from_text(days, reading)
    for row, text in zip(rows, texts, strict=True):
        if not (stamp := stamps[text]) or stamp.months not in (0, *_BY_MONTHS):
            raise reading.error(
                row.number, f"the {name} {shown(text)} is not a date. Write it as 2020-03, 2020Q1 or 2020."
            )
    return [stamp for text in texts if (stamp := stamps[text])]


def _longer_period(text: str) -> Stamp | None:
    if re.fullmatch(r"[12]\d{3}", text):
        return Stamp(date(int(text), 1, 1), 12)
    spelling = spell(text)
    stamp = stamp_of(spelling) if spelling and "Y" in spelling.shape else None
    return stamp if stamp and stamp.months else None


def _newest(rows: Iterator[tuple[int, Stamp, OutsideForecast]], reading: Reading) -> list[OutsideForecast]:
    """Of the forecasts that a source made on several days of one month, the last."""
    newest: dict[OutsideForecast, tuple[int, Stamp, OutsideForecast]] = {}
    for number, origin, forecast in sorted(rows, key=lambda row: row[1].day):
        key = replace(forecast, value=0)
        if key in newest and newest[key][1] == origin and newest[key][2] != forecast:
            raise reading.error(
                number,
                f"row {newest[key][0]} has another value for the same forecast. Remove one, or tell them "
                "apart in a column `source` or `measure`.",
            )
        newest[key] = number, origin, forecast
    return [forecast for *_, forecast in newest.values()]


def _plain_series(
    content: bytes, file: str, notes: Notes, settings: ReadSettings
) -> Iterator[OutsideForecast]:
    panel = panel_from_bytes(content, file, notes, settings)
    for series, levels in zip(panel.series, panel.levels.T, strict=True):
        rows = np.flatnonzero(~np.isnan(levels))
        for stamp, value in zip(panel.frequency.timestamps(panel.first + rows), levels[rows], strict=True):
            day = stamp.item().date()
            yield OutsideForecast(series.name, None, None, None, day, series.frequency, float(value))
