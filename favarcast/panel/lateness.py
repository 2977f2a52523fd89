"""How late a series is: the panel's periods since its last known value."""

import numpy as np

from favarcast.numerics import Array, Indices


def lateness(values: Array) -> Indices:
    """Of each column at the last row. A column with no value is as late as it is long."""
    known = ~np.isnan(values)
    late: Indices = np.where(known.any(axis=0), known[::-1].argmax(axis=0), len(values))
    return late


def last_known(values: Array) -> Indices:
    """At each row, the latest one in which its column has a value; −1 before the first."""
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    return np.maximum.accumulate(np.where(np.isnan(values), -1, rows))


def lateness_by_row(values: Array) -> Indices:
    """The lateness of one series, as it stood at each of its rows."""
    return np.arange(len(values)) - last_known(values)
