"""Names, numbers and dates as the page and the terminal both write them."""

import math
import re
from datetime import date

from favarcast.panel.calendar import Frequency

# Control characters, line separators, and the marks that reverse the direction of what follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
MISSING = "-"


def printable(text: str) -> str:
    """The text, with whatever would steer a terminal spelled as an escape such as \\x1b."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def period(frequency: Frequency, day: date) -> str:
    return frequency.label(frequency.period_of(day))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float, resolution: float = math.nan) -> str:
    """Round to the first digit of `resolution`, or without one to four significant digits."""
    if not math.isfinite(value):
        return MISSING
    if not 0 < resolution < math.inf:
        resolution = abs(value) / 1000 or 1
    if abs(value) >= 1e12 or resolution < 1e-9:
        return f"{value:.4g}"
    return f"{value:z,.{decimals_for(resolution)}f}"


def decimals_for(resolution: float) -> int:
    """Those that show its first digit."""
    return max(0, -math.floor(math.log10(resolution) + 1e-9))


def ratio(value: float) -> str:
    return MISSING if math.isnan(value) else f"{value:.3f}" if value < 10 else f"{value:.3g}"


def stars(pvalue: float) -> str:
    return "**" if pvalue < 0.05 else "*" if pvalue < 0.1 else ""
