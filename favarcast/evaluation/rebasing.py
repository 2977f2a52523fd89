"""Changes of index base or units between vintages, told apart from revisions."""

from dataclasses import replace

import numpy as np

from favarcast.numerics import Array
from favarcast.panel.panel import Panel
from favarcast.panel.targets import Targets

# Growth rates, codes 5 to 7, are the same in every base, so only their levels change.
CODES_WITH_UNITS = (1, 2, 3, 4)
_FEWEST_SHARED = 8
_SMALLEST_CHANGE = 1e-3


def base_factor(old: Array, new: Array) -> float:
    """The k of new = k × old if the base changed, and 1 if the values were only revised.

    k is the median ratio. It must remove three quarters of the difference in three quarters of the periods,
    and do better than a constant added to every value.
    """
    shared = np.isfinite(old + new) & (old != 0)
    old, new = old[shared], new[shared]
    if len(old) < _FEWEST_SHARED:
        return 1
    factor = float(np.median(new / old))
    if factor <= 0 or abs(factor - 1) < _SMALLEST_CHANGE:
        return 1
    rescaled, untouched, shifted = (
        np.quantile(np.abs(new - fitted), 0.75) for fitted in (factor * old, old, old + np.median(new - old))
    )
    return factor if rescaled < min(untouched / 4, shifted) else 1


class CommonBase:
    """Given panels in the order of publication, keeps each target in the base that it first had.

    Only earlier panels have a say, so that no later vintage changes a forecast.
    """

    def __init__(self, targets: Targets) -> None:
        self._targets = targets
        # For each target: its latest first period and levels, as published, and their base over the first.
        self._latest: dict[str, tuple[int, Array, float]] = {}
        self.rebased: dict[str, None] = {}

    @property
    def bases(self) -> dict[str, float]:
        """Each target's base in the latest panel, over that in the first."""
        return {target: base for target, (*_, base) in self._latest.items()}

    def convert(self, panel: Panel, *, remember: bool = True) -> Panel:
        divisors = np.ones(len(panel.names))
        for target in self._targets:
            column = panel.column_of.get(target)
            if column is None:
                continue
            levels = panel.levels[:, column]
            first, before, base = self._latest.get(target, (panel.first, levels, 1))
            old, new = before[max(panel.first - first, 0) :], levels[max(first - panel.first, 0) :]
            divisors[column] = base * base_factor(old[: len(new)], new[: len(old)])
            if divisors[column] != 1 and panel.codes[column] in CODES_WITH_UNITS:
                self.rebased[target] = None
            if remember:
                self._latest[target] = panel.first, levels, divisors[column]
        return panel if (divisors == 1).all() else replace(panel, levels=panel.levels / divisors)
