"""Key columns for long tables made from arrays."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from favarcast.numerics import Indices

Keys = Sequence[str] | Sequence[int]


def labels(keys: Keys, positions: Indices) -> ExtensionArray:
    """keys[positions] as a column, without a Python object for each of millions of rows."""
    return pd.Index(keys).array.take(positions)


def product_columns(axes: Mapping[str, Keys], each: int = 1) -> dict[str, ExtensionArray]:
    """One column an axis, in the order of a flattened array, with `each` rows for every combination."""
    sizes = [len(keys) for keys in axes.values()]
    columns = {}
    for axis, (name, keys) in enumerate(axes.items()):
        positions = np.arange(len(keys)).repeat(prod(sizes[axis + 1 :]) * each)
        columns[name] = labels(keys, np.tile(positions, prod(sizes[:axis])))
    return columns
