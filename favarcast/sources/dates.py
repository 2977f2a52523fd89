"""From date cells to a frequency and periods."""

import math
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from favarcast.errors import InputError
from favarcast.panel.calendar import Frequency

_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
_YEAR = re.compile(r"(\d{4})(?:\.0)?")
_QUARTER = re.compile(r"(\d{4})[- :]?Q([1-4])", re.IGNORECASE)
_MONTH = re.compile(r"(\d{4})(?:-?M|[-/])(\d\d?)", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)" + _TIME)
_YEAR_LAST = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})" + _TIME)
# Names that always mean the date column, and names that a series could have too.
_DATE_NAMES = ("sasdate", "date", "observation_date")
_PERIOD_NAMES = ("dates", "period", "time_period", "time", "month", "quarter", "year")


class Stamp(NamedTuple):
    day: date
    span: Frequency | None = None  # set when the text names a whole year or quarter


def parse_date(text: str, *, day_first: bool = False) -> Stamp | None:
    text = text.strip()
    try:
        if match := _YEAR_LAST.fullmatch(text):
            month, day = (match[2], match[1]) if day_first else (match[1], match[2])
            return Stamp(date(int(match[3]), int(month), int(day)))
        if match := _YEAR_FIRST.fullmatch(text):
            return Stamp(date(int(match[1]), int(match[2]), int(match[3])))
        if match := _MONTH.fullmatch(text):
            return Stamp(date(int(match[1]), int(match[2]), 1))
        if match := _QUARTER.fullmatch(text):
            return Stamp(date(int(match[1]), 3 * int(match[2]) - 2, 1), Frequency.QUARTERLY)
        if match := _YEAR.fullmatch(text):
            return Stamp(date(int(match[1]), 1, 1), Frequency.ANNUAL)
    except ValueError:  # the right shape, but not on the calendar
        pass
    return None


def find_date_column(names: Sequence[str], first_column: Sequence[str]) -> int | None:
    """The column that is named as the date, or else the first if it looks like one."""
    lower_case = [name.lower() for name in names]
    for name in _DATE_NAMES:
        if name in lower_case:
            return lower_case.index(name)
    stamps = [parse_date(text) or parse_date(text, day_first=True) for text in first_column]
    # Four-digit numbers may be values: they count as years only when nothing better is there.
    if any(stamp and stamp.span is not Frequency.ANNUAL for stamp in stamps):
        return 0
    for name in _PERIOD_NAMES:
        if name in lower_case:
            return lower_case.index(name)
    return 0 if 2 * sum(stamp is not None for stamp in stamps) > len(stamps) else None


def read_periods(
    texts: Sequence[str], rows: Sequence[int], source: str, frequency: Frequency | None = None
) -> tuple[Frequency, list[int]]:
    """The period of each date, at `frequency` or else at the coarsest one that their spacing allows."""
    try:
        stamps = _read_stamps(texts, rows, source, day_first=False)
    except InputError as month_first_error:
        # Read the wrong way round, 01/02/2020 and 01/03/2020 share a month, so a mix-up cannot pass.
        try:
            stamps = _read_stamps(texts, rows, source, day_first=True)
        except InputError:
            raise month_first_error from None
    frequency = stamps[0].span or frequency or _frequency_of(stamps, source)
    return frequency, [frequency.period_of(stamp.day) for stamp in stamps]


def _read_stamps(texts: Sequence[str], rows: Sequence[int], source: str, *, day_first: bool) -> list[Stamp]:
    stamps: list[Stamp] = []
    first_in_month: dict[int, int] = {}
    for position, (text, row) in enumerate(zip(texts, rows, strict=True)):
        stamp = parse_date(text, day_first=day_first)
        if stamp is None:
            raise InputError(
                f'{source}, row {row}: "{text[:40]}" is not a date. '
                "Write it as 2020-03-01, 2020-03, 2020Q1, 2020 or 3/1/2020, or delete the row."
            )
        stamps.append(stamp)
        if stamp.span != stamps[0].span:
            raise InputError(
                f'{source}, row {row}: "{text}" is another kind of period than "{texts[0]}" '
                f"in row {rows[0]}. Write all dates the same way."
            )
        other = first_in_month.setdefault(Frequency.MONTHLY.period_of(stamp.day), position)
        if stamps[other].day != stamp.day:
            raise InputError(
                f'{source}, rows {rows[other]} and {row}: "{texts[other]}" and "{text}" are in one month. '
                "Give one row a month, quarter or year; average daily or weekly data first."
            )
    return stamps


def _frequency_of(stamps: Sequence[Stamp], source: str) -> Frequency:
    months = [Frequency.MONTHLY.period_of(stamp.day) for stamp in stamps]
    step = math.gcd(*(month - months[0] for month in months))
    if step == 0:
        raise InputError(f"{source}: one date is too few to tell the frequency. Give more rows.")
    return next(frequency for frequency in reversed(Frequency) if step % frequency.months == 0)
