"""What the window itself took out of its series: the seasons of `data.seasonal`, and a lasting shift."""

from favarcast.numerics import Array
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window


def put_back(window: Window, targets: Targets, horizons: Horizons, values: Array, history: Array) -> None:
    """In place, into forecasts (targets, steps) and the history (T, targets) that they follow."""
    columns = {row: window.column_of[name] for row, name in enumerate(targets) if name in window.column_of}
    for row, column in columns.items():
        if shift := window.outliers.shifts[column]:
            values[row] += shift
            history[len(window) - window.lateness[column] :, row] += shift
    if seasons := window.seasons:
        ahead = seasons.ahead(horizons.longest + seasons.per_year)
        for row, column in columns.items():
            values[row] += calendar_of(window, targets[row]).of_path(ahead[:, column], horizons)
            history[:, row] += seasons.past[:, column]
