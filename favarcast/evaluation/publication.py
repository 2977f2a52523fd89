"""What had been published at a past origin, given how late each series comes."""

from dataclasses import dataclass, replace

import numpy as np

from favarcast.numerics import Indices
from favarcast.panel.lateness import lateness
from favarcast.panel.panel import Panel
from favarcast.panel.window import Timeline, Window

# A series that ends earlier than this is taken to be discontinued rather than late.
LONGEST_LAG = 6


def lags_at_edge(panel: Panel) -> dict[str, int]:
    """For each series, the shortest publication lag that explains where it ends.

    A coarser series is at least one period late, since it cannot be compiled before its own period is over.
    """
    late = lateness(panel.levels)
    lags = np.maximum(late - late.min() - np.array(panel.strides) + 1, panel.coarse)
    return dict(zip(panel.names, lags.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Publication:
    """A timeline on which the value of period t is first known at the origin t + lag."""

    timeline: Timeline
    lags: Indices  # (N,)

    def window(self, origin: int) -> Window:
        # Hidden in the levels, so that no bridge or cleaning rule has seen them.
        panel = self.timeline.panel.between(self.timeline.panel.first, origin)
        ages = origin - np.arange(panel.first, panel.last + 1)
        published = replace(panel, levels=np.where(ages[:, None] >= self.lags, panel.levels, np.nan))
        return replace(self.timeline, panel=published).window(origin)
