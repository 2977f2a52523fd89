"""The label and the group of each series: the user's, the source's, or those of FRED-MD and FRED-QD."""

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from favarcast.panel.panel import Series
from favarcast.sources.bundled import bundled_folder

OTHER = "other"
# A source with this many of FRED's names is taken to mean them, whatever else it holds.
_TELLING = 5


def series_groups(series: Sequence[str], own: Mapping[str, str]) -> dict[str, str]:
    known = _built_in(series, "group") | dict(own)
    return {name: known.get(name, OTHER) for name in series}


def series_labels(series: Sequence[Series], own: Mapping[str, str]) -> dict[str, str]:
    """A series with no label has its name for one."""
    built_in = _built_in([one.name for one in series], "label")
    sizes = Counter(one.source for one in series)
    known = Counter(one.source for one in series if one.name in built_in)
    # Among British series, RPI is not real personal income.
    from_fred = {source for source, count in known.items() if count >= min(sizes[source] / 2, _TELLING)}
    return {
        one.name: own.get(one.name)
        or one.label
        or (built_in.get(one.name) if one.source in from_fred else None)
        or one.name
        for one in series
    }


def _built_in(series: Sequence[str], column: str) -> dict[str, str]:
    """Where FRED-MD and FRED-QD share a name, the one that has more of these series decides."""
    monthly, quarterly = _published("groups.csv", column), _published("groups-qd.csv", column)
    is_quarterly = len(quarterly.keys() & series) > len(monthly.keys() & series)
    return monthly | quarterly if is_quarterly else quarterly | monthly


@cache
def _published(file: str, column: str) -> dict[str, str]:
    with (bundled_folder("data") / file).open(encoding="utf-8", newline="") as lines:
        return {row["series"]: row[column] for row in csv.DictReader(lines)}
