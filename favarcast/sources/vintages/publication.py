"""When a vintage was published, from the name of its file."""

import re
from datetime import date
from pathlib import PurePosixPath

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTH = r"(?P<month>1[0-2]|0?[1-9])"
_NAME = rf"(?<![a-z])(?P<name>{'|'.join(_MONTHS)})[a-z]*"
_DAY = r"(?P<day>3[01]|[12]\d|0[1-9])"
_GAP = r"[-_. /]"
_SPELLINGS = [
    re.compile(rf"(?<!\d){spelling}(?!\d)")
    for spelling in (
        rf"{_YEAR}(?:{_GAP}rev{_GAP}|{_GAP}?m|{_GAP}){_MONTH}(?:{_GAP}{_DAY})?",
        rf"{_YEAR}(?P<month>1[0-2]|0[1-9]){_DAY}?",
        rf"{_YEAR}{_GAP}?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4]){_GAP}?{_YEAR}",
        rf"{_YEAR}{_GAP}?{_NAME}",
        rf"(?:{_DAY}{_GAP}?)?{_NAME}{_GAP}?{_YEAR}",
        # Of 03-04-2020, nobody can say which is the month.
        rf"(?<!\d{_GAP}){_MONTH}{_GAP}{_YEAR}",
    )
]


def publication_date(path: str) -> date | None:
    """The date in the file's name, or else in its folders' names. A month or quarter gives its first day."""
    parts = PurePosixPath(path.lower()).parts
    for depth in range(1, len(parts) + 1):
        for spelling in _SPELLINGS:
            if match := spelling.search("/".join(parts[-depth:])):
                return _date(match.groupdict())
    return None


def is_corrected(path: str) -> bool:
    return bool(re.search(r"(?<![a-z])rev(?![a-z])", PurePosixPath(path.lower()).name))


def _date(found: dict[str, str]) -> date | None:
    if "name" in found:
        month = _MONTHS.index(found["name"]) + 1
    else:
        month = 3 * int(found["quarter"]) - 2 if "quarter" in found else int(found["month"])
    try:
        return date(int(found["year"]), month, int(found.get("day") or 1))
    except ValueError:
        return None
