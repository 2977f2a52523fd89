"""Charts, each drawn once: under a heading as SVG and PNG for a slide, and without it for the page.

On the page, names are in the HTML around a chart, where they wrap and the reader's fonts have every script.
"""

import hashlib
import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from favarcast.numerics import Array
from favarcast.numerics.quiet import quiet_matplotlib
from favarcast.panel.calendar import Frequency
from favarcast.report.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Blue and orange stay apart under every common colour-blindness. The style sheet repeats them.
INK, BLUE, ORANGE, GREY, MUTED = "#1c2430", "#1660a8", "#c2570c", "#aab2bd", "#566070"
# A section charts this many targets at most; its tables have them all.
MOST_TARGETS, MOST_RESPONSES = 12, 16

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "favarcast",
    "text.parse_math": False,
    "font.size": 10,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.xmargin": 0.02,
    "grid.color": "#e6e9ee",
    "lines.linewidth": 1.4,
    "xtick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
}
# In inches. At this many dots each, a PNG is 1296 wide.
_WIDTH, _DOTS = 4.8, 270
_TITLE_LETTERS, _UNIT_LETTERS, _LEGEND_COLUMNS = 56, 84, 4
# For names in scripts that matplotlib's own font lacks, where they are installed.
_OTHER_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Yu Gothic", "Arial Unicode MS")


@dataclass(frozen=True, eq=False)
class Chart:
    """It is drawn when a template shows it, or into a figure."""

    draw: Callable[["Axes"], None]
    description: str
    height: float
    unit: str
    name: str

    @property
    def caption(self) -> str:
        return f"{self.description}. {self.unit}" if self.unit else self.description

    def draw_on(self, axes: "Axes") -> None:
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
        axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 12):z,.8g}".replace("-", "−"))
        self.draw(axes)

    def __html__(self) -> Markup:
        return _inline(self.svg, self._plot_height, printable(self.caption))

    @cached_property
    def svg(self) -> str:
        with own_settings():
            self._figure.savefig(text := io.StringIO(), format="svg", metadata={"Date": None})
        return text.getvalue()

    def png(self) -> bytes:
        with own_settings():
            self._figure.savefig(
                image := io.BytesIO(), format="png", dpi=_DOTS, pil_kwargs={"compress_level": 1}
            )
        return image.getvalue()

    @property
    def _plot_height(self) -> float:
        return 1.1 * self.height

    @cached_property
    def _figure(self) -> "Figure":
        from matplotlib.figure import Figure

        figure = Figure()
        axes = figure.add_axes((0, 0, 1, 1))
        self.draw_on(axes)
        height = self._plot_height + _add_heading(
            figure, axes, self.description, self.unit, self._plot_height
        )
        figure.set_size_inches(_WIDTH, height)
        # A margin from the labels' length is much quicker than a layout engine, which draws twice.
        labels = axes.yaxis.get_major_formatter().format_ticks(list(axes.yaxis.get_majorticklocs()))
        left = (0.22 + 0.085 * max(map(len, labels), default=0)) / _WIDTH
        axes.set_position((left, 0.3 / height, 0.96 - left, (self._plot_height - 0.38) / height))
        return figure


def chart(
    draw: Callable[["Axes"], None], description: str, *, height: float = 2.1, unit: str = "", name: str = ""
) -> Chart:
    """Let `draw` fill one pair of axes. A section that has it among its variables gets its files too.

    A file is called after `name`, or else `description`. That is its title, with `unit` beneath, and a
    legend of whatever `draw` gave a label.
    """
    return Chart(draw, description, height, unit, name)


def charts_in(variables: object) -> Iterator[Chart]:
    """Wherever a section keeps them among its template's variables."""
    if isinstance(variables, Chart):
        yield variables
    elif isinstance(variables, Mapping | list | tuple):
        for one in variables.values() if isinstance(variables, Mapping) else variables:
            yield from charts_in(one)


def _add_heading(figure: "Figure", axes: "Axes", title: str, unit: str, bottom: float) -> float:
    """Stack the legend, the unit and the title from `bottom` inches up, and give their height."""
    top, inches = bottom, figure.dpi_scale_trans
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        labels = [printable(label)[:40] for label in labels]
        columns = min(max(_UNIT_LETTERS // (max(map(len, labels)) + 8), 1), _LEGEND_COLUMNS)
        place: dict[str, Any] = {"bbox_to_anchor": (0.14, top), "bbox_transform": inches, "borderaxespad": 0}
        legend = figure.legend(
            handles,
            labels,
            loc="lower left",
            ncols=columns,
            fontsize=7.5,
            frameon=False,
            borderpad=0,
            **place,
        )
        legend.set(gid="heading", zorder=3)
        top += 0.16 * -(-len(handles) // columns) + 0.04
    for text, letters, size, colour in (unit, _UNIT_LETTERS, 7.5, MUTED), (title, _TITLE_LETTERS, 10.5, INK):
        if lines := textwrap.wrap(printable(text), letters, max_lines=3, placeholder="…"):
            look: dict[str, Any] = {"size": size, "color": colour, "family": _fonts_for(text)}
            figure.text(0.14, top, "\n".join(lines), transform=inches, va="bottom", gid="heading", **look)
            top += len(lines) * size * 1.25 / 72 + 0.03
    return top + 0.08 - bottom


def _fonts_for(text: str) -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = set() if text.isascii() else {font.name for font in fontManager.ttflist}
    return ["sans-serif", *(name for name in _OTHER_FONTS if name in installed)]


def years(dates: Iterable[Any]) -> Array:
    """Dates as fractional years, for an axis that `year_axis` labels."""
    index = pd.DatetimeIndex(dates)  # type: ignore[arg-type]
    return np.asarray(index.year + (index.month - 1) / 12, dtype=float)


def year_axis(axes: "Axes", frequency: Frequency = Frequency.MONTHLY) -> None:
    """Label whole years, or periods on a short axis. Call it after drawing."""
    first, last = axes.get_xlim()
    steps = (step for step in (1, 3, 6, 12, 24, 60, 120, 240) if step >= frequency.months)
    months = next((step for step in steps if (last - first) * 12 / step < 5.5), 600)
    ticks = np.arange(np.ceil(first * 12 / months), last * 12 / months).astype(int) * months
    labels = [frequency.label(tick // frequency.months) if months < 12 else str(tick // 12) for tick in ticks]
    axes.set_xticks(ticks / 12, labels)


@contextmanager
def own_settings() -> Iterator[None]:
    """Neither heed nor change the caller's settings, and keep quiet where no font cache can be written."""
    with quiet_matplotlib(), warnings.catch_warnings():
        import matplotlib.style

        # Only a PNG shows a box for such a letter. The page and the SVG keep the text.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        with matplotlib.style.context(["default", _STYLE]):
            yield


def _inline(svg: str, inches: float, description: str) -> Markup:
    """The lowest `inches`, less what would clash with the page: prologue, styles, fonts and shared ids."""
    width, height = map(float, re.findall(r'viewBox="0 0 (\S+) ([^"]+)"', svg)[0])
    box = f"0 {height - 72 * inches:.1f} {width:g} {72 * inches:.1f}"
    # The heading is drawn last in the figure's group.
    body, end, definitions = svg[svg.index("<g ") :].rpartition("\n </g>")
    body = body.partition('<g id="heading"')[0] + end + definitions
    body = re.sub(r'(?<=<g) id="[^"]*"|font-family: [^;"]*;?', "", body)
    body = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d)\d+", r"\1", path[0]), body)
    prefix = hashlib.sha256((description + body).encode()).hexdigest()[:8]
    body = re.sub(r'( id="|url\(#|href="#)', rf"\1c{prefix}", re.sub(r"\s+", " ", body))
    return Markup('<svg viewBox="{}" role="img" aria-label="{}">').format(box, description) + Markup(body)
