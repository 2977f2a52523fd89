"""The cells of a file with millions of rows, kept by column: objects for each row would take 300 bytes."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK = 4096
_MOST_LABELS = 20_000


class TallCells:
    """Blocks of `BLOCK` rows, each a list of columns."""

    def __init__(self) -> None:
        self.widths = array("i")  # of each row
        self._blocks: list[list[NDArray[Any]]] = []
        self._labels: defaultdict[int, dict[str, str]] = defaultdict(dict)  # by column

    def add(self, rows: Sequence[Sequence[str]]) -> None:
        """Only the last block may be short."""
        self.widths.extend(map(len, rows))
        columns = enumerate(zip_longest(*rows, fillvalue=""))
        self._blocks.append([_packed(cells, self._labels[i]) for i, cells in columns])

    def row(self, position: int) -> list[str]:
        block, offset = divmod(position, BLOCK)
        return [cells[offset] for cells in self._blocks[block][: self.widths[position]]]

    def column(self, column: int, positions: NDArray[np.intp]) -> Iterator[list[str]]:
        """The cells in the rows at `positions`, a block at a time; "" where a row is too short."""
        for some in np.split(positions, np.flatnonzero(np.diff(positions // BLOCK)) + 1):
            block = self._blocks[some[0] // BLOCK] if len(some) else []
            yield block[column][some % BLOCK].tolist() if column < len(block) else [""] * len(some)


def _packed(cells: Sequence[str], labels: dict[str, str]) -> NDArray[Any]:
    """Labels and dates repeat, so each is kept once. Numbers seldom do, so they become no objects."""
    if len(labels) > _MOST_LABELS:
        return np.array(cells, dtype=np.dtypes.StringDType())
    return np.fromiter(map(labels.setdefault, cells, cells), object, len(cells))
