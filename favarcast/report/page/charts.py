"""Charts as inline SVG, sized for a phone.

Names belong in the HTML around a chart, where they wrap and where the reader's fonts have every script.
"""

import hashlib
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from favarcast.numerics import Array
from favarcast.numerics.quiet import quiet_matplotlib
from favarcast.report.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Blue and orange stay apart under every common colour-blindness. The style sheet repeats them.
INK, BLUE, ORANGE, GREY = "#1c2430", "#1660a8", "#c2570c", "#aab2bd"
# A section charts this many targets at most; its tables have them all.
MOST_TARGETS, MOST_RESPONSES = 12, 16

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "favarcast",
    "text.parse_math": False,
    "font.size": 9,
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
    "xtick.labelcolor": "#566070",
    "ytick.labelcolor": "#566070",
    "ytick.left": False,
}
_WIDTH = 3.8


@dataclass(frozen=True)
class Chart:
    """It is drawn when a template shows it, or into a figure."""

    draw: Callable[["Axes"], None]
    description: str
    height: float

    def draw_on(self, axes: "Axes") -> None:
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
        axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 12):z,.8g}".replace("-", "−"))
        self.draw(axes)

    def __html__(self) -> Markup:
        return _svg(self.draw_on, self.description, self.height)


def chart(draw: Callable[["Axes"], None], description: str, *, height: float = 2.1) -> Chart:
    """Let `draw` fill one pair of axes. `description` is its alternative text, or in a figure its title."""
    return Chart(draw, description, height)


def _svg(draw: Callable[["Axes"], None], description: str, height: float) -> Markup:
    with own_settings():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(_WIDTH, height))
        axes = figure.subplots()
        draw(axes)
        # A margin from the labels' length is much quicker than a layout engine, which draws twice.
        left = (0.14 + 0.075 * max(len(label.get_text()) for label in axes.get_yticklabels())) / _WIDTH
        figure.subplots_adjust(left, 0.26 / height, 0.96, 1 - 0.08 / height)
        buffer = io.StringIO()
        figure.savefig(buffer, format="svg", transparent=True)
    return _inline(buffer.getvalue(), printable(description))


def years(dates: Iterable[Any]) -> Array:
    """Dates as fractional years, for an axis that `year_axis` labels."""
    index = pd.DatetimeIndex(dates)  # type: ignore[arg-type]
    return np.asarray(index.year + (index.month - 1) / 12, dtype=float)


def year_axis(axes: "Axes") -> None:
    """Label whole years, or months on a short axis. Call it after drawing."""
    first, last = axes.get_xlim()
    months = next((step for step in (1, 3, 6, 12, 24, 60, 120, 240) if (last - first) * 12 / step < 5.5), 600)
    ticks = np.arange(np.ceil(first * 12 / months), last * 12 / months).astype(int) * months
    labels = [f"{tick // 12}" + f"-{tick % 12 + 1:02}" * (months < 12) for tick in ticks]
    axes.set_xticks(ticks / 12, labels)


@contextmanager
def own_settings() -> Iterator[None]:
    """Neither heed nor change the caller's settings, and keep quiet where no font cache can be written."""
    with quiet_matplotlib():
        import matplotlib.style

        with matplotlib.style.context(["default", _STYLE]):
            yield


def _inline(svg: str, description: str) -> Markup:
    """Strip what would clash with the page or other charts: the prologue, styles, fonts and shared ids."""
    box = re.findall(r'viewBox="([^"]+)"', svg)[0]
    body = svg[svg.index("<g ") :]
    body = re.sub(r'(?<=<g) id="[^"]*"|font-family: [^;"]*;?', "", body)
    body = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d)\d+", r"\1", path[0]), body)
    prefix = hashlib.sha256((description + body).encode()).hexdigest()[:8]
    body = re.sub(r'( id="|url\(#|href="#)', rf"\1c{prefix}", re.sub(r"\s+", " ", body))
    return Markup('<svg viewBox="{}" role="img" aria-label="{}">').format(box, description) + Markup(body)
