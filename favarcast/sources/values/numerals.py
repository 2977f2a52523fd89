"""The ways of writing one number, or of saying that there is none."""

import re
from collections.abc import Collection
from typing import NamedTuple

from favarcast.sources.cells import Cell

_GAP_WORDS = (
    r"|.|..|…|-|--|–|—|−|:|/|*|_|x|(x)|[x]|(d)|(s)|[c]|[z]|\n|na|n/a|n.a.|n.a|(na)|<na>|nd|n/d|n/e|n.d.|k.a.|"
    "nan|nat|null|none|missing|withheld|not available|not applicable|no data|no data reported|"
    "#na|#n/a|#n/a n/a|#nv|#n/d|#н/д"
)
# Unlike #N/A, these are never written on purpose.
FAILED_FORMULAS = frozenset(["#div/0!", "#value!", "#num!", "#ref!", "#null!"])
_MISSING_MARKS = frozenset(_GAP_WORDS.split("|")) | FAILED_FORMULAS
# Eurostat's letters unless they spell a month, and the capitals that cannot be a scale as K, M, B and T can.
_LETTERS = r"(?!bn|dec|dez|dic|feb|fev|sep)[bcdefinprsuvz]{1,3}|[ACDEFPRS]"
_FOOTNOTE = r"\(\w{1,4}\)|\[[\w ,]{1,12}\]|[*†‡]{1,3}|[⁰¹²³⁴-⁹ᵖʳᵉ⁾]+"
_GAP = re.compile(r"(?::|\.{1,3}) ?(?:@?[a-z]{1,3}|\(\w{1,4}\))|\.+|-+")
_CURRENCY = "[$€£¥₹]"
_DRESSED = re.compile(
    rf"""'?(?:{_CURRENCY}\ ?)?(?P<open>\()?(?P<sign>[-+]?)\ ?(?:{_CURRENCY}\ ?)?
    (?P<digits>[.,]?\d(?:[\d.,'\ ]*\d)?\.?(?:[eE][-+]?\d+)?)
    (?P<minus>-)?\ ?(?:(?P<percent>%)|{_CURRENCY})?(?(open)\)(?P<late_percent>\ ?%)?)\ ?(?P<flag>.*)""",
    re.VERBOSE | re.ASCII,
)
_IS_FLAG = re.compile(f"{_LETTERS}|{_FOOTNOTE}").fullmatch
_PLAIN = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
_TO_ASCII = str.maketrans(
    dict.fromkeys("−–‐‑‒－", "-")
    | dict.fromkeys("\xa0\u2007\u2009\u202f", " ")
    | dict.fromkeys("’ʼ`´", "'")
    | dict(zip("０１２３４５６７８９．，％", "0123456789.,%", strict=True))
)
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_INDIAN_GROUPS = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_DIGITS = {
    ".": re.compile(
        rf"\d*(?:\.\d*)?{_EXPONENT}|(?:[1-9]\d?\d?([,' ])(?:\d\d\d\1)*\d\d\d|{_INDIAN_GROUPS})(?:\.\d*)?"
    ),
    ",": re.compile(rf"\d*(?:,\d*)?{_EXPONENT}|[1-9]\d?\d?([.' ])(?:\d\d\d\1)*\d\d\d(?:,\d*)?"),
}
_TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class Numeral(NamedTuple):
    """A number as it was written, before the decimal mark is known."""

    digits: str
    is_negative: bool
    is_percent: bool
    flag: str

    @property
    def decimal_marks(self) -> list[str]:
        """Those under which the digits make sense: both for 12 and 1,234, and one for 1,5."""
        return [mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(self.digits)]

    def value(self, decimal: str) -> float | None:
        if not _DIGITS[decimal].fullmatch(self.digits):
            return None
        size = float(self.digits.translate(_TO_PYTHON[decimal]))
        return -size if self.is_negative else size


def read_numeral(text: str, flags: Collection[str] = ()) -> Numeral | None:
    match = _DRESSED.fullmatch(text.translate(_TO_ASCII).strip()) if len(text) < 100 else None
    if not match or (match["flag"] and match["flag"] not in flags and not _IS_FLAG(match["flag"])):
        return None
    minuses = bool(match["open"]) + bool(match["minus"]) + (match["sign"] == "-")
    if minuses > 1:
        return None
    return Numeral(
        match["digits"], minuses == 1, bool(match["percent"] or match["late_percent"]), match["flag"]
    )


def is_missing(cell: Cell, marks: Collection[str] = ()) -> bool:
    """Whether the cell is empty or a usual mark for a missing value, or one of `marks`."""
    if not isinstance(cell, str):
        return cell != cell
    text = cell.strip().lower()
    if text in _MISSING_MARKS or (text[0] in ":.-" and _GAP.fullmatch(text)):
        return True
    return bool(marks) and any(text == mark.lower() for mark in marks)


def looks_numeric(cell: Cell, flags: Collection[str] = ()) -> bool:
    """Whether the cell is a number under either decimal mark. A missing value is not."""
    if not isinstance(cell, str):
        return isinstance(cell, float) and cell == cell
    if _PLAIN.fullmatch(cell):
        return True
    numeral = read_numeral(cell, flags)
    return bool(numeral and numeral.decimal_marks)
