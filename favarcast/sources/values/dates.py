"""From a column of date cells to days and periods. What one cell leaves open, the column settles."""

import re
from collections.abc import Sequence
from datetime import datetime

from favarcast.errors import InputError
from favarcast.sources.cells import shown
from favarcast.sources.reading import Reading
from favarcast.sources.values.numeric_dates import NUMBER, from_numbers, number_format
from favarcast.sources.values.spellings import (
    DAY_FIRST,
    YEAR_FIRST,
    Stamp,
    Stamps,
    spell,
    stamp_of,
)
from favarcast.sources.values.written_dates import from_text

_NUMBER_FORMATS = {"decimal": "decimal years", "excel": "Excel serial numbers"}


def is_written_date(text: str) -> bool:
    """Whether the text is a date that nobody would take for a number."""
    if NUMBER.fullmatch(text) or not (spelling := spell(text)):
        return False
    return bool(stamp_of(spelling) or stamp_of(spelling, DAY_FIRST) or stamp_of(spelling, YEAR_FIRST))


def may_be_date(text: str, date_format: str | None = None) -> bool:
    if date_format and "%" in date_format:
        return _formatted(text, date_format) is not None
    return bool(NUMBER.fullmatch(text) or spell(text))


def read_dates(texts: Sequence[str], rows: Sequence[int], reading: Reading) -> list[Stamp]:
    distinct, form = list(dict.fromkeys(texts)), reading.settings.date_format
    if form and "%" in form:
        stamps = {text: _formatted(text, form) for text in distinct}
    elif form or (all(map(NUMBER.fullmatch, distinct)) and (form := number_format(distinct))):
        stamps = from_numbers(distinct, form)
        if form in _NUMBER_FORMATS and not reading.settings.date_format:
            reading.guess(f"dates are {_NUMBER_FORMATS[form]}", "date_format")
    else:
        stamps = from_text(distinct, reading)
    if stamps and form not in _NUMBER_FORMATS and "%" not in (form or ""):
        stamps = _with_numbered_quarters(stamps, reading)
    if bad := next((text for text in distinct if stamps[text] is None), None):
        raise not_a_date(bad, rows[texts.index(bad)], reading)
    return [stamp for text in texts if (stamp := stamps[text])]


def not_a_date(text: str, row: int, reading: Reading) -> InputError:
    return reading.error(
        row,
        f"{shown(text)} is not a date, or not one written like the others. Correct it, set "
        "data.read.date_format, or leave the row out with data.read.first_row or data.read.last_row.",
    )


def _formatted(text: str, form: str) -> Stamp | None:
    try:
        day = datetime.strptime(text, form).date()
    except (ValueError, re.error):
        return None
    return Stamp(day, 0 if re.search("%[dj]", form) else 1 if re.search("%[mbB]", form) else 12)


def _with_numbered_quarters(stamps: Stamps, reading: Reading) -> Stamps:
    """2020:1 to 2020:4, followed by 2021:1, count quarters."""
    spellings = [spell(text) for text in stamps]
    if not all(one and one.shape in ("Yn", "nY") for one in spellings) or None in stamps.values():
        return stamps
    days = {text: stamp.day for text, stamp in stamps.items() if stamp and stamp.months == 1}
    months, years = {day.month for day in days.values()}, {day.year for day in days.values()}
    if len(days) < len(stamps) or max(months) > 4 or reading.settings.frequency == "monthly":
        return stamps
    if reading.settings.frequency is None:
        if len(years) == 1 or not months & {2, 3} or len(months) == 1:
            return stamps
        reading.guess("the numbers 1 to 4 beside the year are quarters", "frequency")
    elif reading.settings.frequency != "quarterly" or not months & {2, 3}:
        return stamps
    return {text: Stamp(day.replace(month=3 * day.month - 2), 3) for text, day in days.items()}
