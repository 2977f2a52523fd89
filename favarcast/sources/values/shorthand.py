"""Labels of periods that only their neighbours explain, written out in full."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from favarcast.sources.values.spellings import part_of_year, spell

_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_ROMAN = re.compile(rf"(\d{{4}}\W+)?({'|'.join(_ROMAN_MONTHS)})\.?(\W+\d{{4}})?")
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4})[-/–](\d\d|\d{4})")
_KW = re.compile(r"(\d{4})\W?KW ?(\d\d?)", re.IGNORECASE)
_PREFIXED = re.compile(r"(\D+)(\d{4}.*)")


def spelled_out(texts: list[str]) -> list[str]:
    """The labels of one column or row, each such that it can be read alone."""
    distinct = set(texts)
    if longhand := _roman_months(distinct) | _split_years(distinct) | _kw(distinct):
        texts = [longhand.get(text, text) for text in texts]
    # One or two may be chance, as in the column of a table that has Q1 under its year.
    return _with_years(texts) if len(set(filter(None, map(part_of_year, set(texts))))) > 2 else texts


def without_prefix(texts: Sequence[str]) -> list[str]:
    """X2020 and "Index 2020M01" as dates, if all such labels start alike."""
    matches = [(match := _PREFIXED.fullmatch(text)) and spell(match[2]) and match for text in texts]
    counts = Counter(match[1] for match in matches if match)
    if len(counts) != 1:
        return list(texts)
    return [match[2] if match else text for match, text in zip(matches, texts, strict=True)]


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
