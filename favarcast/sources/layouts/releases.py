"""Tables that have a row for each release of a value."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from favarcast.numerics import Array
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import column_texts, numbered
from favarcast.sources.layouts.body import Body
from favarcast.sources.layouts.columns import DATES
from favarcast.sources.reading import Reading
from favarcast.sources.values.written_dates import from_text
from favarcast.sources.vocabulary import means


def with_newest_releases(
    body: Body, kinds: dict[int, str], keys: Sequence[Hashable], values: Array, reading: Reading
) -> Array:
    """Rows that share a key get the values of their newest release, if a column gives its date."""
    columns = [i for i, kind in kinds.items() if kind == DATES and means(words.RELEASE, body.names[i])]
    if not columns or len(set(keys)) == len(keys):
        return values
    texts = column_texts(body.rows, columns[0])
    stamps = from_text(list(dict.fromkeys(texts)), reading)
    released = pd.Series([stamp.day.toordinal() if (stamp := stamps[text]) else np.nan for text in texts])
    groups = numbered(keys)
    order = np.argsort(released.to_numpy(), kind="stable")
    newest = pd.DataFrame(values).iloc[order].groupby(groups[order]).transform("last").sort_index().to_numpy()
    # Rows of one day, or of none, keep their values, and are refused if these differ.
    is_older = (released < released.groupby(groups).transform("max")).to_numpy()
    if is_older.any():
        reading.notes.add(
            f"{reading.source} has several releases of a period, and the newest is read, by the column "
            f'"{body.names[columns[0]]}". A backtest on it sees revisions that came later'
        )
    return np.where(is_older[:, None] | np.isnan(values), newest, values)
