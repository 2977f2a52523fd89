"""Tables in, something to look at out."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Tables = Mapping[str, "pd.DataFrame"]
# One run, as the manifest holds it.
Record = Mapping[str, Any]

# The page, the workbook and the folder of charts, as an output folder names them.
REPORT, WORKBOOK, CHARTS = "report.html", "forecast.xlsx", "charts"
