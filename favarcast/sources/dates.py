"""From a column of date cells to days and periods. What one cell leaves open, the column settles."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from statistics import median

from favarcast.errors import InputError
from favarcast.sources.reading import Reading, shown
from favarcast.sources.spellings import (
    DAY_FIRST,
    MONTH_FIRST,
    OPEN_SHAPES,
    YEAR_FIRST,
    Spelling,
    Stamp,
    spell,
    stamp_of,
    year_of,
)

NUMBER = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_EXCEL_EPOCH = date(1899, 12, 30)
_ORDERS = {MONTH_FIRST: "month first", DAY_FIRST: "day first", YEAR_FIRST: "year first"}
_NUMBER_FORMATS = {"decimal": "decimal years", "excel": "Excel serial numbers"}
Stamps = dict[str, Stamp | None]


def is_written_date(text: str) -> bool:
    """Whether the text is a date that nobody would take for a number."""
    if NUMBER.fullmatch(text) or not (spelling := spell(text)):
        return False
    return bool(stamp_of(spelling) or stamp_of(spelling, DAY_FIRST) or stamp_of(spelling, YEAR_FIRST))


def is_year(text: str) -> bool:
    spelling = spell(text.removesuffix(".0"))
    return spelling is not None and spelling.shape == "Y" and 1000 <= spelling.numbers[0] <= 2200


def may_be_date(text: str, date_format: str | None = None) -> bool:
    if date_format and "%" in date_format:
        return _formatted(text, date_format) is not None
    return bool(NUMBER.fullmatch(text) or spell(text))


def numbers_are_dates(texts: Sequence[str], *, named: bool) -> bool:
    """Whether these numbers, in a column that is or is not `named` as dates, run like a calendar."""
    numbers = list(dict.fromkeys(texts))
    if not numbers or not (form := _number_format(numbers)):
        return False
    if named:
        return True
    days = [stamp.day for stamp in _from_numbers(numbers, form).values() if stamp]
    steps = [abs((later - earlier).days) for earlier, later in pairwise(days)]
    usual = ((28, 31), (89, 92), (365, 366)) + ((1, 3), (7, 7)) * (form != "excel" or len(days) > 20)
    shares = (sum(least <= step <= most for step in steps) / (len(steps) or 1) for least, most in usual)
    return max(shares) > 0.7 or (len(texts) == 1 and is_year(texts[0]))


def read_dates(texts: Sequence[str], rows: Sequence[int], reading: Reading) -> list[Stamp]:
    distinct, form = list(dict.fromkeys(texts)), reading.settings.date_format
    if form and "%" in form:
        stamps = {text: _formatted(text, form) for text in distinct}
    elif form or (all(map(NUMBER.fullmatch, distinct)) and (form := _number_format(distinct))):
        stamps = _from_numbers(distinct, form)
        if form in _NUMBER_FORMATS and not reading.settings.date_format:
            reading.guess(f"dates are {_NUMBER_FORMATS[form]}", "date_format")
    else:
        stamps = _from_text(distinct, reading)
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


def _number_format(texts: Sequence[str]) -> str | None:
    """The way of writing dates as numbers that fits most of these."""
    fitting = {}
    for form in ("digits", "year.month", "year.quarter", "decimal", "excel"):
        stamps = _from_numbers(texts, form).values()
        years = (1920, 2100) if form == "excel" else (1000, 2200)
        fitting[form] = sum(stamp is not None and years[0] <= stamp.day.year <= years[1] for stamp in stamps)
        if fitting[form] == len(texts) and not (form == "year.month" and _are_quarters(texts)):
            return form
    best = max(fitting, key=fitting.__getitem__)
    return best if fitting[best] > len(texts) / 2 else None


def _are_quarters(texts: Sequence[str]) -> bool:
    return all(re.fullmatch(r"\d{4}[.,]?[1-4]", text) for text in texts)


def _from_numbers(texts: Sequence[str], form: str) -> Stamps:
    texts_as_numbers = {text: float(text.replace(",", ".")) for text in texts if NUMBER.fullmatch(text)}
    # Excel and pandas drop the zero of 2020.10, and then write the other months in two digits.
    padded = any(re.search(r"[.,]0[1-9]$", text) for text in texts)
    stamps: Stamps = dict.fromkeys(texts)
    for text, number in texts_as_numbers.items():
        if number < 1e8:
            stamps[text] = _from_number(text.replace(",", "."), number, form, padded=padded)
    return stamps


def _from_number(text: str, number: float, form: str, *, padded: bool) -> Stamp | None:
    whole, _, fraction = text.partition(".")
    if form == "excel":
        return Stamp(_EXCEL_EPOCH + timedelta(int(number))) if number < 2_958_466 else None
    if form == "decimal":
        months = number * 12
        # A month is marked by its start, give or take the rounding, or by its middle.
        if abs(months - round(months)) > 0.07 and abs(months % 1 - 0.5) > 0.07:
            return None
        year, month = divmod(math.floor(months + 0.25), 12)
        return Stamp(date(year, month + 1, 1), 1) if 1000 <= year <= 9999 else None
    if form == "year.quarter":
        text = f"{whole[:4]}Q{whole[4:]}{fraction}" if _are_quarters([text]) else ""
    elif form == "year.month":
        text = f"{whole}-{fraction.ljust(2 * padded, '0')}" if fraction else ""
    else:
        text = whole if number.is_integer() else ""
    spelling = spell(text)
    return spelling and stamp_of(spelling)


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


def _from_text(texts: Sequence[str], reading: Reading) -> Stamps:
    spellings = {text: spelling for text in texts if (spelling := spell(text))}
    order = _order(spellings, reading)
    pivot = _pivot(list(spellings.values()), order, reading)
    stamps: Stamps = dict.fromkeys(texts)
    return stamps | {text: stamp_of(spelling, order, pivot) for text, spelling in spellings.items()}


def _order(spellings: dict[str, Spelling], reading: Reading) -> str:
    """Of day, month and year in 01/02/2020: the one that is on the calendar, or else the more regular."""
    if reading.settings.day_first is not None:
        return DAY_FIRST if reading.settings.day_first else MONTH_FIRST
    unsettled = {text: one for text, one in spellings.items() if one.shape in OPEN_SHAPES}
    if not unsettled:
        return MONTH_FIRST
    example = next(iter(unsettled))
    usual = [DAY_FIRST, MONTH_FIRST] if "." in example else [MONTH_FIRST, DAY_FIRST]
    days = {order: _days(list(spellings.values()), order) for order in usual}
    if all(one.shape == "nnn" for one in unsettled.values()) and not any(
        len(found) == len(spellings) and _regularity(found) > 0.5 for found in days.values()
    ):
        days[YEAR_FIRST] = _days(list(spellings.values()), YEAR_FIRST)
    most = max(map(len, days.values()))
    fits = {order: _regularity(found) for order, found in days.items() if len(found) == most}
    # Read the wrong way round, the firsts of the months are twelve days of January.
    if monthly := [order for order in fits if len(set(_months(days[order]))) == len(set(days[order]))]:
        fits = {order: fits[order] for order in monthly}
    if steady := [order for order in fits if len({day.day for day in days[order]}) == 1]:
        fits = {order: fits[order] for order in steady}
    best, *others = sorted(fits, key=lambda order: -fits[order])
    rivals = [order for order in others if fits[order] > 0.8 * fits[best] and days[order] != days[best]]
    if rivals and most == len(spellings) and "." not in example and not _are_annual(days[best]):
        raise InputError(
            f"{reading.source}: dates such as {shown(example)} can be read {_ORDERS[best]} or "
            f"{_ORDERS[rivals[0]]}. Set data.read.day_first to true or false."
        )
    key = "date_format" if best == YEAR_FIRST else "day_first"
    reading.guess(f"{shown(example)} is {_ORDERS[best]}", key)
    return best


def _days(spellings: Sequence[Spelling], order: str) -> list[date]:
    pivot = _likely_pivot(_short_years(spellings, order))
    return [stamp.day for one in spellings if (stamp := stamp_of(one, order, pivot))]


def _months(days: Sequence[date]) -> list[int]:
    return [day.year * 12 + day.month for day in days]


def _are_annual(days: Sequence[date]) -> bool:
    return len({day.year for day in days}) == len(days) and len({day.month for day in days}) == 1


def _regularity(days: Sequence[date]) -> float:
    """Near 1 if the days are evenly spaced, and near 0 if they come in clusters."""
    steps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))]
    return min(1.0, median(steps) * len(steps) / sum(steps)) if steps else 1.0


def _short_years(spellings: Sequence[Spelling], order: str) -> list[int]:
    return sorted({year_of(one, order) for one in spellings if "Y" not in one.shape})


def _likely_pivot(years: Sequence[int]) -> int:
    """The pivot that keeps the years together. Those that stay under 50 are of this century."""
    if not years or years[-1] < 50:
        return 50
    gaps = {later: later - earlier for earlier, later in pairwise([years[-1] - 100, *years])}
    return max(gaps, key=gaps.__getitem__)


def _pivot(spellings: Sequence[Spelling], order: str, reading: Reading) -> int:
    if reading.settings.century_pivot is not None:
        return reading.settings.century_pivot
    years = _short_years(spellings, order)
    if len(years) == 100:
        raise InputError(
            f"{reading.source}: the two-digit years cover a whole century, so its start is open. "
            "Set data.read.century_pivot to the first year, such as 26 for 1926, or write four digits."
        )
    pivot = _likely_pivot(years)
    if full := [year + (2000 if year < pivot else 1900) for year in years]:
        reading.guess(f"two-digit years run from {min(full)} to {max(full)}", "century_pivot")
    return pivot
