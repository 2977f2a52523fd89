"""The group of each series, by which sparse factors are labelled."""

import csv
from collections.abc import Sequence

from favarcast.sources.bundled import bundled_folder

OTHER = "other"


def series_groups(series: Sequence[str], own: dict[str, str]) -> dict[str, str]:
    """The user's `own` groups, or else those of FRED-MD or FRED-QD, whichever has more of the series."""
    monthly, quarterly = _published("groups.csv"), _published("groups-qd.csv")
    is_quarterly = len(quarterly.keys() & series) > len(monthly.keys() & series)
    known = (monthly | quarterly if is_quarterly else quarterly | monthly) | own
    return {name: known.get(name, OTHER) for name in series}


def _published(file: str) -> dict[str, str]:
    with (bundled_folder("data") / file).open(encoding="utf-8", newline="") as lines:
        return {row["series"]: row["group"] for row in csv.DictReader(lines)}
