"""A local mean: the level that a series has had lately, in place of its mean since the data began."""

import weakref
from functools import cached_property

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.kernel import two_sided_average
from favarcast.panel.outliers import Outliers
from favarcast.panel.window import Balanced, Window, shared


class DemeanedWindow(Window):
    """Each series less its two-sided exponential average. Gaps and outliers are those of the `whole` one."""

    def __init__(self, whole: Window, years: float) -> None:
        rate = 1 - 0.5 ** (1 / (years * whole.frequency.per_year))
        self.whole: Window = weakref.proxy(whole)  # Its memo holds this one.
        self.means = two_sided_average(whole.outliers.blanked, rate)
        super().__init__(whole.values - self.means, whole, whole.origin, whole.cleaning, seed=whole.seed)

    @cached_property
    def outliers(self) -> Outliers:
        whole = self.whole.outliers
        # An outlier stands at the local mean, unless it is judged by a yearly peak.
        medians = whole.medians - self.whole.medians if whole.found.any() else whole.medians
        return Outliers(self.values, whole.found, medians, whole.per_year, whole.strides)

    @cached_property
    def medians(self) -> Array:
        return np.zeros(len(self.names))

    @property
    def balanced(self) -> Balanced:
        with self.whole.noting_in(self.notes) as whole:
            filled = whole.balanced
        if filled not in self.memo:
            columns = [self.column_of[name] for name in filled.names]
            means = self.means[:, columns] / self.weights[columns].sum(axis=1)
            self.memo[filled] = Balanced(filled.names, filled.values - means)
        balanced: Balanced = self.memo[filled]
        return balanced


def demeaned_window(window: Window, years: float) -> DemeanedWindow:
    demeaned = _demeaned_window(window, years)
    demeaned.notes, demeaned.workers = window.notes, window.workers
    return demeaned


@shared
def _demeaned_window(window: Window, years: float) -> DemeanedWindow:
    return DemeanedWindow(window, years)
