"""What a refresh saw and said, which the next one is compared with."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from favarcast.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class Refresh:
    panel: Panel  # up to the origin, with the derived series and without those of data.drop
    outlook: pd.DataFrame  # its central values
    settings: dict[str, Any]  # those that bear on the outlook, by their dotted keys

    def saw(self, panel: Panel) -> bool:
        """Whether this is the same data, in any order of the columns."""
        own, periods = self.panel, range(panel.first, panel.last + 1)
        return (own.frequency, own.first, own.last, set(own.names)) == (
            panel.frequency,
            panel.first,
            panel.last,
            set(panel.names),
        ) and np.array_equal(own.levels_in(periods, panel.names), panel.levels, equal_nan=True)


@dataclass
class Refreshes:
    """An output folder's memory: its `latest` refresh, and the `previous` one that this differed from.

    The forecast moves them on. `since` is then what the manifest says of the comparison.
    """

    latest: Refresh | None = None
    previous: Refresh | None = None
    since: dict[str, Any] = field(default_factory=dict)
    # What the folder should hold, and does not hold whole.
    losses: list[str] = field(default_factory=list)
