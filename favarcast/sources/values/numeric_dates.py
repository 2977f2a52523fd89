"""Dates written as numbers: 202001, 2020.10, 2020.25 and the serial numbers of spreadsheets.

Serial numbers count days as the file does: from 1900 or 1904 in a workbook, and from 1960 in Stata, unless
that would reach 2050.
"""

import math
import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from favarcast.sources.cells import EXCEL_EPOCH
from favarcast.sources.values.spellings import Stamp, Stamps, is_year, spell, stamp_of

NUMBER = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)


def numbers_are_dates(texts: Sequence[str], *, named: bool) -> bool:
    """Whether these numbers, in a column that is or is not `named` as dates, run like a calendar."""
    numbers = list(dict.fromkeys(texts))
    if not numbers or not (form := number_format(numbers)):
        return False
    if named:
        return True
    days = [stamp.day for stamp in from_numbers(numbers, form).values() if stamp]
    steps = [abs((later - earlier).days) for earlier, later in pairwise(days)]
    usual = ((28, 31), (89, 92), (365, 366)) + ((1, 3), (7, 7)) * (form != "excel" or len(days) > 20)
    shares = (sum(least <= step <= most for step in steps) / (len(steps) or 1) for least, most in usual)
    return max(shares) > 0.7 or (len(texts) == 1 and is_year(texts[0]))


def number_format(texts: Sequence[str]) -> str | None:
    """The way of writing dates as numbers that fits most of these."""
    fitting = {}
    for form in ("digits", "year.month", "year.quarter", "decimal", "excel"):
        stamps = from_numbers(texts, form).values()
        years = (1920, 2100) if form == "excel" else (1000, 2200)
        fitting[form] = sum(stamp is not None and years[0] <= stamp.day.year <= years[1] for stamp in stamps)
        if fitting[form] == len(texts) and not (form == "year.month" and _are_quarters(texts)):
            return form
    best = max(fitting, key=fitting.__getitem__)
    return best if fitting[best] > len(texts) / 2 else None


def _are_quarters(texts: Sequence[str]) -> bool:
    return all(re.fullmatch(r"\d{4}[.,]?[1-4]", text) for text in texts)


def from_numbers(texts: Sequence[str], form: str, epoch: date = EXCEL_EPOCH) -> Stamps:
    texts_as_numbers = {text: float(text.replace(",", ".")) for text in texts if NUMBER.fullmatch(text)}
    # Excel and pandas drop the zero of 2020.10, and then write the other months in two digits.
    padded = any(re.search(r"[.,]0[1-9]$", text) for text in texts)
    stamps: Stamps = dict.fromkeys(texts)
    for text, number in texts_as_numbers.items():
        if form == "excel" and number <= (date.max - epoch).days:
            stamps[text] = Stamp(epoch + timedelta(int(number)))
        elif form != "excel" and number < 1e8:
            stamps[text] = _from_number(text.replace(",", "."), number, form, padded=padded)
    return stamps


def _from_number(text: str, number: float, form: str, *, padded: bool) -> Stamp | None:
    whole, _, fraction = text.partition(".")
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
