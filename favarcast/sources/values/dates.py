"""From a column of date cells to days and periods. What one cell leaves open, the column settles.

One or two dates that lie over 50 years from the rest, or over both 5 years and 20 times the usual spacing,
are taken for slips and refused.
"""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from favarcast.errors import InputError
from favarcast.sources.cells import EXCEL_EPOCH, STATA_EPOCH, shown, text_of
from favarcast.sources.reading import Reading
from favarcast.sources.values.numerals import is_missing
from favarcast.sources.values.numeric_dates import NUMBER, from_numbers, number_format
from favarcast.sources.values.spellings import DAY_FIRST, YEAR_FIRST, Stamp, Stamps, spell, stamp_of
from favarcast.sources.values.written_dates import from_text
from favarcast.sources.vocabulary import unaccented

_LONGEST_GAP = timedelta(50 * 366)
_FISCAL = re.compile(r"fy|fiscal|financial|^\d{4}[-/–]\d+$", re.IGNORECASE)
_LATE_IN_UTC = re.compile(r"[T ](?:1[3-9]|2[0-3]):[03]0(?::00(?:\.0+)?)? ?(?:Z|UTC|\+00:?00)$")


def is_written_date(text: str) -> bool:
    """Whether the text is a date that nobody would take for a number."""
    if NUMBER.fullmatch(text) or not (spelling := spell(text)):
        return False
    if spelling.shape == "Y" and re.search(r"[.,]0", unaccented(text)):  # 1200.0, with a flag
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
        stamps = _from_numbers(distinct, form, reading)
    else:
        stamps = from_text(distinct, reading)
    if stamps and form not in ("decimal", "excel") and "%" not in (form or ""):
        stamps = _with_numbered_quarters(stamps, reading)
    if bad := [text for text in distinct if stamps[text] is None]:
        row = rows[texts.index(bad[0])]
        end = {rows[0]: "first_row", rows[-1]: "last_row"}.get(row, "") * (rows[0] != rows[-1])
        raise not_a_date(bad[0], row, reading, "date_format" if 2 * len(bad) > len(distinct) else end)
    if not form:
        stamps = _in_local_time(stamps, reading)
    dated = [stamp for text in texts if (stamp := stamps[text])]
    _refuse_strays(dated, rows, reading)
    _refuse_fiscal_years(dated, rows, reading)
    warn_if_fiscal([text for text in distinct[:1] if "fy" in text.lower()], dated, reading)
    return dated


def _from_numbers(texts: Sequence[str], form: str, reading: Reading) -> Stamps:
    epoch, is_guess = reading.epoch, not reading.settings.date_format
    stamps = from_numbers(texts, form, epoch)
    # Stata keeps the serials of a workbook that it imports. As its own days, they would lie 60 years ahead.
    if epoch == STATA_EPOCH and not (is_guess and all(one.day.year < 2050 for one in stamps.values() if one)):
        stamps = from_numbers(texts, form, epoch := EXCEL_EPOCH)
    days = "Excel serial numbers" if epoch == EXCEL_EPOCH else f"days since {epoch}"
    if is_guess and (meaning := {"decimal": "decimal years", "excel": days}.get(form)):
        reading.guess(f"dates are {meaning}", "date_format")
    return stamps


def warn_if_fiscal(labels: Sequence[str], stamps: Sequence[Stamp], reading: Reading) -> None:
    """The first quarter of a fiscal year may start in April, July or October."""
    reading.is_fiscal |= any(map(_FISCAL.search, labels))
    if any(map(_FISCAL.search, labels)) and any(stamp.months in (1, 3) for stamp in stamps[:20]):
        reading.notes.add(
            f"{reading.source}: the years are fiscal, but their months or quarters are read as those of the "
            "calendar year. If the fiscal year does not start in January, write calendar dates"
        )


def _in_local_time(stamps: Stamps, reading: Reading) -> Stamps:
    """East of Greenwich, the midnight that starts a month is still the month before in UTC."""
    late = {text: one for text, one in stamps.items() if one and _LATE_IN_UTC.search(text)}
    moved = stamps | {text: Stamp(one.day + timedelta(1)) for text, one in late.items() if one.day < date.max}
    if not late or any(one and one.day.day > 1 for one in moved.values()):
        return stamps
    reading.notes.add(
        f"{reading.source}: times such as {shown(next(iter(late)))} are read as the local midnight that "
        "starts the next month. If they end a month, set data.read.date_format"
    )
    return moved


def _refuse_strays(stamps: Sequence[Stamp], rows: Sequence[int], reading: Reading) -> None:
    days = sorted({stamp.day for stamp in stamps})
    longest = _longest_gap(days)
    for before, (earlier, later) in enumerate(pairwise(days), start=1):
        after = len(days) - before
        if later - earlier > longest and min(before, after) <= 2:
            stray, nearest = (earlier, later) if before < after else (later, earlier)
            raise reading.error(
                next(row for row, stamp in zip(rows, stamps, strict=True) if stamp.day == stray),
                f"the stray date {stray} is past the limit of {longest.days / 366:.0f} years from any other "
                f"({nearest}). Correct the date, or leave the row out.",
            )


def _longest_gap(days: Sequence[date]) -> timedelta:
    """A mistyped year need not be centuries away to stand out from a regular calendar."""
    gaps = sorted(later - earlier for earlier, later in pairwise(days))
    if len(gaps) <= 10:
        return _LONGEST_GAP
    return min(max(20 * gaps[len(gaps) // 2], _LONGEST_GAP / 10), _LONGEST_GAP)


def _refuse_fiscal_years(stamps: Sequence[Stamp], rows: Sequence[int], reading: Reading) -> None:
    """April to March under one year: nothing tells whether that is the year of April or of March."""
    length = stamps[0].months if stamps else 0
    if length not in (1, 3):
        return
    months = [12 * stamp.day.year + stamp.day.month for stamp in stamps[:200]]
    steps = [later - earlier for earlier, later in pairwise(months)]
    for forward in (length, -length):
        if set(steps) == {forward, forward - 12, forward + 12}:
            raise reading.error(
                rows[min(steps.index(forward - 12), steps.index(forward + 12)) + 1],
                "the year does not change with January, so it seems to be a fiscal year. "
                "Write the calendar year beside each month or quarter.",
            )


def not_a_date(text: str, row: int, reading: Reading, key: str = "") -> InputError:
    """`key` is the one under data.read that would help, if any does."""
    way_out = {"": "or delete the row", "date_format": "or set data.read.date_format"}.get(
        key, f"or leave the row out with data.read.{key}"
    )
    if is_missing(text):
        return reading.error(row, f"the row has values but no date. Add its date, {way_out}.")
    # The text may have been put together from several cells, or spelled out.
    cells = next((list(map(text_of, one.cells)) for one in reading.rows if one.number == row), [])
    parts = [text] if text in cells else [cell for cell in cells if cell and cell.lower() in text.lower()]
    quoted = " with ".join(map(shown, parts[:3] or list(filter(None, cells))[:1] or [text]))
    return reading.error(
        row, f"{quoted} is not a date, or not one written like the others. Correct it, {way_out}."
    )


def _formatted(text: str, form: str) -> Stamp | None:
    try:
        day = datetime.strptime(text, form).date()
    except (ValueError, re.error):
        return None
    return Stamp(day, 0 if re.search("%[dj]", form) else 1 if re.search("%[mbB]", form) else 12)


def _with_numbered_quarters(stamps: Stamps, reading: Reading) -> Stamps:
    """2020:1 to 2020:4, followed by 2021:1, count quarters."""
    if not all(one and one.shape in ("Yn", "nY") for one in map(spell, stamps)) or None in stamps.values():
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
