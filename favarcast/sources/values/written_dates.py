"""Dates written as text. The whole column settles the order of day and month, and the century.

Where both orders fit, the day is first in dates with dots, and other dates need `day_first`.
"""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from statistics import median

from favarcast.errors import InputError
from favarcast.sources.cells import shown
from favarcast.sources.reading import Reading
from favarcast.sources.values.spellings import (
    DAY_FIRST,
    MONTH_FIRST,
    OPEN_SHAPES,
    YEAR_FIRST,
    Spelling,
    Stamps,
    spell,
    stamp_of,
    year_of,
)

_ORDERS = {MONTH_FIRST: "month first", DAY_FIRST: "day first", YEAR_FIRST: "year first"}


def from_text(texts: Sequence[str], reading: Reading) -> Stamps:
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
            f"{reading.source}: the two-digit years cover a whole century, so the first is unclear. "
            "Set data.read.century_pivot to the first year, such as 26 for 1926, or write four digits."
        )
    pivot = _likely_pivot(years)
    if full := [year + (2000 if year < pivot else 1900) for year in years]:
        reading.guess(f"two-digit years run from {min(full)} to {max(full)}", "century_pivot")
    return pivot
