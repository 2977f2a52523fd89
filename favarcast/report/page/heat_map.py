"""Loadings as an image of one pixel a cell, which stays small for any number of series."""

import base64
import io

import numpy as np

from favarcast.numerics import Array
from favarcast.report.page.charts import BLUE, ORANGE, own_settings


def heat_map(values: Array) -> str:
    """A data URL: orange at -1 and below, white at 0, blue at 1 and above."""
    with own_settings():
        from matplotlib.colors import LinearSegmentedColormap
        from matplotlib.image import imsave

        colours = LinearSegmentedColormap.from_list("loadings", [ORANGE, "white", BLUE], N=21)
        # The smallest loading that is not zero must still be seen.
        shades = np.sign(values) * np.clip(np.abs(values), 0.15, 1)
        buffer = io.BytesIO()
        imsave(buffer, shades, vmin=-1, vmax=1, cmap=colours, format="png")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
