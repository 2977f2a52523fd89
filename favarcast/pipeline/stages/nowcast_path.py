"""How each nowcast has moved through its period, as one month's releases after another came in."""

from itertools import pairwise

import numpy as np
import pandas as pd

from favarcast.evaluation.publication import exact_lags
from favarcast.models.fitting.news import News
from favarcast.models.fitting.nowcasts import Nowcasts
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study


def nowcast_path(study: Study, now: Nowcasts) -> Tables:
    """With today's estimates and values. Each series is taken to have been as late as it is today."""
    window, last = study.window, len(study.window) - 1
    # The unpublished periods that have begun, and how many months ago the month before each was.
    cells = {
        (target, row): last - row + rows.step
        for target, rows in now.rows.items()
        for row in rows
        if rows.step > 1 and 0 <= row - rows.step < last
        if row > last or np.isnan(window.values[row, window.column_of[target]])
    }
    if not cells:
        return {}
    ages, lags = np.arange(len(window))[::-1, None], exact_lags(study.panel)
    backs = range(max(cells.values()), -1, -1)
    windows = {back: window.without(ages < lags + back) if back else window for back in backs}
    rows = [(*cell, back, None, np.nan, now.on(windows[back]).value(*cell)) for cell, back in cells.items()]
    for older, back in pairwise(backs):
        arrived = np.isnan(windows[older].values) & ~np.isnan(windows[back].values)
        news = News(now.on(windows[back]), windows[older], arrived)
        for cell in (cell for cell, first in cells.items() if first > back):
            found, value = news.releases(*cell), news.new.value(*cell)
            impacts = zip(found.columns, found.weights * found.surprises, strict=True)
            rows += [(*cell, back, window.names[column], impact, value) for column, impact in impacts]
    table = pd.DataFrame(rows, columns=["target", "date", "origin", "series", "impact", "value"])
    table["date"] = study.frequency.timestamps(window.periods.start + table["date"])
    table["origin"] = study.frequency.timestamps(window.origin - table["origin"])
    table = table.astype({"series": "str"})
    return {"nowcast_path": table.sort_values(["target", "date", "origin", "series"], ignore_index=True)}
