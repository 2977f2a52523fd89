"""A real-time table: one series, with a column for each of its vintages."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from favarcast.panel.panel import Panel

# The Philadelphia Fed's ROUTPUT10M4 and ROUTPUT10Q2.
_NAME = re.compile(r"(.+?)_?(?:19|20)?(\d\d)(?:M(1[0-2]|0?[1-9])|Q([1-4]))", re.IGNORECASE)


def column_vintages(table: Panel) -> list[tuple[str, date, Panel]]:
    """Each column's name, date of publication and panel. Nothing, unless all are vintages of one series."""
    matches = [match for name in table.names if (match := _NAME.fullmatch(name))]
    if len(matches) < max(len(table.names), 2) or len({match[1].upper() for match in matches}) > 1:
        return []
    vintages = []
    for match, series, levels in zip(matches, table.series, table.levels.T, strict=True):
        if len(known := np.flatnonzero(~np.isnan(levels))):
            own = (replace(series, name=matches[0][1]),)
            panel = Panel(table.frequency, table.first, levels[:, None], own)
            panel = panel.between(table.first + int(known[0]), table.first + int(known[-1]))
            # The century is the one that puts the vintage nearest to the end of its data.
            end = panel.last // panel.frequency.per_year
            year = end + (int(match[2]) - end + 50) % 100 - 50
            # A quarterly vintage is the data as it stood in the middle of the quarter.
            month = int(match[3]) if match[3] else 3 * int(match[4]) - 1
            vintages.append((series.name, date(year, month, 1), panel))
    return vintages
