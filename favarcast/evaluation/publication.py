"""What had been published at a past origin, given how late each series comes."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from favarcast.numerics import Array, Indices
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


def exact_lags(panel: Panel) -> Indices:
    """The lags that give every origin as far into its period the ragged edge that the panel has now."""
    late = lateness(panel.levels)
    lags: Indices = np.maximum(late - np.array(panel.strides) + 1, np.minimum(late, 1))
    return lags


@dataclass(frozen=True, eq=False, kw_only=True)
class Publication(Timeline):
    """A timeline on which the value of period t is first known at the origin t + lag."""

    lags: Indices  # (N,)

    @classmethod
    def of(cls, timeline: Timeline, lags: Indices) -> "Publication":
        return cls(**_timeline_fields(timeline), lags=lags)

    def known_at(self, origin: int) -> tuple[Array, Array]:
        return self.as_published(origin).known_at(origin)

    def window(self, origin: int) -> Window:
        return self.as_published(origin).window(origin)

    def as_published(self, origin: int) -> Timeline:
        # Hidden in the levels, so that no bridge or cleaning rule has seen them.
        panel = self.panel.between(self.panel.first, origin)
        ages = origin - np.arange(panel.first, panel.last + 1)
        published = replace(panel, levels=np.where(ages[:, None] >= self.lags, panel.levels, np.nan))
        return replace(Timeline(**_timeline_fields(self)), panel=published)


def _timeline_fields(timeline: Timeline) -> dict[str, Any]:
    return {field.name: getattr(timeline, field.name) for field in fields(Timeline)}
