"""How a panel differs from an earlier vintage, and the panels on the way from that one to this."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.cleaning import spans
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class Changes:
    """Today's panel as the earlier model needs it: in its codes and units, and with no series gone."""

    panel: Panel
    earlier: Array  # the earlier levels, in the shape of the panel's
    earlier_origin: int
    dropped: tuple[str, ...]  # they are the last columns, and keep their earlier values

    @classmethod
    def between(cls, then: Panel, now: Panel, factors: Mapping[str, float]) -> "Changes":
        """`factors` has today's units over the earlier ones, for the series that were rescaled."""
        dropped = tuple(name for name in then.names if name not in now.column_of)
        codes = dict(zip(then.names, then.codes, strict=True))
        series = (
            *(replace(one, code=codes.get(one.name, one.code)) for one in now.series),
            *(then.series[then.column_of[name]] for name in dropped),
        )
        periods = range(now.first, now.last + 1)
        levels = np.hstack(
            [now.levels / [factors.get(name, 1) for name in now.names], then.levels_in(periods, dropped)]
        )
        levels[(levels <= 0) & [one.code in LOG_CODES for one in series]] = np.nan
        panel = replace(now, levels=levels, series=series)
        return cls(panel, then.levels_in(periods, panel.names), then.last, dropped)

    @property
    def released(self) -> Mask:
        """The new values: after a series' last, or in a gap. A longer past counts as a revision."""
        begun = np.arange(len(self.earlier))[:, None] >= spans(self.earlier)[0]
        return begun & np.isnan(self.earlier) & ~np.isnan(self.panel.levels)

    @property
    def awaited(self) -> Mask:
        """The new values that follow a series' last, and that could therefore be forecast."""
        stops = spans(self.earlier)[1]
        return self.released & (np.arange(len(self.earlier))[:, None] >= stops) & (stops > 0)

    def series_with(self, cells: Mask) -> tuple[str, ...]:
        return tuple(self.panel.names[column] for column in np.flatnonzero(cells.any(axis=0)))

    def revised(self) -> Panel:
        """Today's values of the periods that were known before."""
        known = replace(self.panel, levels=np.where(self.released, np.nan, self.panel.levels))
        return known.between(known.first, self.earlier_origin)

    def releases(self, expected: Array, batches: Sequence[Sequence[str]]) -> Iterator[Panel]:
        """The panel with the `expected` levels in place of the new ones, and then after each batch is out.

        Were they blank instead, a release would be credited with all that a blank loses, and not with its
        surprise.
        """
        levels = np.where(self.awaited, expected, np.where(self.released, np.nan, self.panel.levels))
        yield replace(self.panel, levels=levels)
        for batch in batches:
            levels = np.where(np.isin(self.panel.names, batch), self.panel.levels, levels)
            yield replace(self.panel, levels=levels)

    def without_dropped(self) -> Panel:
        return self.panel.select(self.panel.names[: len(self.panel.names) - len(self.dropped)])


def release_batches(
    series: Sequence[str], targets: Sequence[str], groups: Mapping[str, str]
) -> list[list[str]]:
    """Each target alone, as its data is its own to it and a group's to the others. Then the rest by group."""
    by_group: dict[str, list[str]] = {}
    for name in series:
        if name not in targets:
            by_group.setdefault(groups[name], []).append(name)
    return [[name] for name in targets if name in series] + [by_group[group] for group in sorted(by_group)]
