"""Labels of periods that only their neighbours explain, written out in full."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from favarcast.sources.values.spellings import part_of_year, spell, year_in

_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_ROMAN = re.compile(rf"(\d{{4}}\W+)?({'|'.join(_ROMAN_MONTHS)})\.?(\W+\d{{4}})?")
_TWO_YEARS = re.compile(
    r"(?:FY ?)?(\d{4})[-/–](\d\d|\d{4})(?: ?(?:\(\w{1,4}\.?\)|[*#@$^+]{1,3}|P|[1-3]?[A-Z]E))?"
)
_FLAGGED = re.compile(r"((?:19|20)\d\d\.?\d\d)[^\d.,]{1,5}")
_KW = re.compile(r"(\d{4})\W?KW ?(\d\d?)", re.IGNORECASE)
_LABEL_DATE = r"(?P<date>(?:1[6-9]|20)\d\d(?:[-_. ]?[MQKTHmq]\d\d?|[-_.]?\d\d(?:[-_.]?\d\d)?)?)"
_DATE_IN_LABEL = [
    re.compile(r"(?P<rest>\D+)(?P<date>\d{4}.*)"),
    re.compile(rf"(?P<rest>.*\D){_LABEL_DATE}"),
    re.compile(rf"{_LABEL_DATE}(?P<rest>(?:[ _].*)?)"),
]


def spelled_out(texts: list[str]) -> list[str]:
    """The labels of one column or row, each such that it can be read alone."""
    distinct = set(texts)
    if longhand := _unflagged(distinct) | _roman_months(distinct) | _split_years(distinct) | _kw(distinct):
        texts = [longhand.get(text, text) for text in texts]
    # One or two may be chance, as in the column of a table that has Q1 under its year.
    return _with_years(texts) if len(set(filter(None, map(part_of_year, set(texts))))) > 2 else texts


def dates_in_labels(texts: Sequence[str]) -> dict[int, tuple[str, str]]:
    """The date and the other words of labels such as X2020, "Index 2020M01" and "2020Q1 Change"."""
    readings: list[dict[int, tuple[str, str]]] = []
    for pattern in _DATE_IN_LABEL:
        matches = {i: match for i, text in enumerate(texts) if (match := pattern.fullmatch(text))}
        readings.append(
            {i: (one["date"], one["rest"].strip(" _-,")) for i, one in matches.items() if spell(one["date"])}
        )
    # "2020M01 Index, base 2015" can be split at either end.
    return max(readings, key=lambda found: (len({date for date, _ in found.values()}), len(found)))


def counted_parts(years: Sequence[str], counts: Sequence[str]) -> str:
    """The marker m or q, if the numbers count the months or quarters of these years, in either direction."""
    for marker, length in (("m", 12), ("q", 4)):
        if len(counts) > length and {count.lstrip("0") for count in counts} == set(
            map(str, range(1, length + 1))
        ):
            periods = [(year_in(year) or 0) * length + int(n) for year, n in zip(years, counts, strict=True)]
            steps = Counter(later - earlier for earlier, later in pairwise(periods) if later != earlier)
            if max(steps[1], steps[-1]) > 0.9 * steps.total():
                return marker
    return ""


def _unflagged(texts: Collection[str]) -> dict[str, str]:
    """202001 for "202001 (p)", since dates written as numbers are recognised only among their kind."""
    matches = filter(None, map(_FLAGGED.fullmatch, texts))
    return {match[0]: match[1] for match in matches if spell(match[0]) == spell(match[1])}


def _roman_months(texts: Collection[str]) -> dict[str, str]:
    """I to IV are quarters, unless the numerals go on."""
    matches = list(filter(None, map(_ROMAN.fullmatch, texts)))
    if len({match[2] for match in matches}) < 6:
        return {}
    return {one[0]: f"{one[1] or ''}M{_ROMAN_MONTHS.index(one[2]) + 1}{one[3] or ''}" for one in matches}


def _split_years(texts: Collection[str]) -> dict[str, str]:
    """2010-11 beside 2011-12 is no month but a fiscal year, which is dated by its start."""
    matches = list(filter(None, map(_TWO_YEARS.fullmatch, texts)))
    if len(matches) < 2 or not all(str(int(match[1]) + 1).endswith(match[2]) for match in matches):
        return {}
    return {match[0]: match[1] for match in matches}


def _kw(texts: Collection[str]) -> dict[str, str]:
    """KW is a quarter in Dutch, and a week in German."""
    matches = list(filter(None, map(_KW.fullmatch, texts)))
    marker = "Q" if all(int(match[2]) <= 4 for match in matches) else "W"
    return {match[0]: f"{match[1]}{marker}{match[2]}" for match in matches}


def _with_years(texts: Sequence[str]) -> list[str]:
    """A month or quarter is of the year last named, as in: 2020 Jan, Feb, Mar."""
    full, year = [], None
    for text in texts:
        if part := part_of_year(text):
            text = f"{year} {part}" if year else text
        elif (spelling := spell(text)) and "Y" in spelling.shape and len(spelling.numbers) < 3:
            year = max(spelling.numbers)
        full.append(text)
    return full
