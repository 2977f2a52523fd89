"""The charts of one section of the report, side by side in a matplotlib figure."""

import io
import textwrap
from collections.abc import Iterator
from functools import partial
from math import ceil, sqrt

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from favarcast.errors import InputError
from favarcast.report import Record, Tables
from favarcast.report.page.charts import (
    INK,
    MOST_TARGETS,
    Chart,
    chart,
    charts_in,
    own_settings,
    year_axis,
    years,
)
from favarcast.report.page.results import Results
from favarcast.report.page.sections import SECTIONS
from favarcast.report.text import printable

_WIDTH, _HEIGHT, _MOST_COLUMNS, _TITLE_LETTERS = 4.2, 2.7, 3, 52


class _NotebookFigure(Figure):
    """A notebook shows it even if pyplot, which would otherwise see to that, was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def draw_figure(tables: Tables, run: Record, levels: pd.DataFrame, section: str | None) -> Figure:
    drawn = []
    for name, charts in _sections(tables, run, levels):
        if charts and section in (None, name):
            return _grid(charts)
        drawn += [name] * bool(charts)
    raise InputError(f'This result has no charts of "{section}". Choose from: {", ".join(drawn)}.')


def _sections(tables: Tables, run: Record, levels: pd.DataFrame) -> Iterator[tuple[str, list[Chart]]]:
    """The data comes last, for a command that has nothing else to draw."""
    results = Results.in_memory(tables, run, levels)
    for section in SECTIONS:
        yield section.name, list(charts_in(section.context(results)))
    transformed = run["command"] == "transform"
    data = (tables["stationary"] if transformed else levels).set_index("date")
    names = levels.columns[1:][:MOST_TARGETS]
    yield (
        "data",
        [chart(partial(_draw_series, data[name]), name + ", transformed" * transformed) for name in names],
    )


def _draw_series(series: "pd.Series[float]", axes: Axes) -> None:
    known = series.dropna()
    axes.plot(years(known.index), known.to_numpy(), color=INK, linewidth=0.8)
    year_axis(axes)


def _grid(charts: list[Chart]) -> Figure:
    columns = min(ceil(sqrt(len(charts))), _MOST_COLUMNS)
    rows = ceil(len(charts) / columns)
    with own_settings():
        figure = _NotebookFigure(figsize=(_WIDTH * columns, _HEIGHT * rows), layout="constrained")
        for place, one in enumerate(charts, start=1):
            axes = figure.add_subplot(rows, columns, place)
            one.draw_on(axes)
            axes.set_title(textwrap.fill(printable(one.caption), _TITLE_LETTERS), loc="center", fontsize=9)
            # The page has its legends in the HTML around a chart.
            if axes.get_legend_handles_labels()[0]:
                axes.legend(frameon=False, fontsize=8)
    return figure
