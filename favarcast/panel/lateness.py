"""How late a series is: the panel's periods since its last known value."""

import numpy as np

from favarcast.numerics import Array, Indices


def lateness(values: Array) -> Indices:
    """Of each column at the last row. A column with no value is as late as it is long."""
    known = ~np.isnan(values)
    late: Indices = np.where(known.any(axis=0), known[::-1].argmax(axis=0), len(values))
    return late


def lateness_by_row(values: Array) -> Indices:
    """The same for one series, as it stood at each of its rows."""
    rows = np.arange(len(values))
    late: Indices = rows - np.maximum.accumulate(np.where(np.isnan(values), -1, rows))
    return late
