"""The rows of a large text file, in a fraction of the memory and with no cell changed."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import overload

_MOST_LABELS = 100_000


def compact(rows: Iterable[list[str]]) -> Iterator[Sequence[str]]:
    """Numbers seldom repeat, so a row of them becomes one string. Labels do, so each is kept once."""
    labels: dict[str, str] = {}
    for row in rows:
        if len(row) > 7 and _is_mostly_numbers(row):
            yield JoinedCells(row)
            continue
        if len(labels) > _MOST_LABELS:
            labels.clear()
        yield tuple(map(labels.setdefault, row, row))


def _is_mostly_numbers(row: list[str]) -> bool:
    starts = "".join([cell[:1] for cell in row[:: len(row) // 32 + 1]])
    return 2 * sum(map(str.isalpha, starts)) < len(starts)


class JoinedCells(Sequence[str]):
    """Cells joined by zero bytes, which no text file has. A string of its own costs a cell 57 bytes."""

    __slots__ = ("_ends", "_text")

    def __init__(self, cells: list[str]) -> None:
        self._text = "\0".join(cells)
        self._ends = array("I", accumulate(map(len, cells)))  # were there no separators

    def __len__(self) -> int:
        return len(self._ends)

    def __iter__(self) -> Iterator[str]:
        return iter(self._text.split("\0"))

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return self._text.split("\0")[index]
        end = self._ends[index]
        index %= len(self._ends)
        return self._text[(self._ends[index - 1] + index if index else 0) : end + index]
