"""What every layout gives: dated rows of numbers, in any order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Series
from favarcast.sources.values.spellings import Stamp


@dataclass(frozen=True, eq=False)
class Table:
    """A source as it was written: `values` is shaped (stamps, names), and `rows` has one for each stamp.

    Where series have rows of their own, `origins` gives the row of each value, or 0.
    """

    names: Sequence[str]
    codes: Sequence[int | None]
    rows: Sequence[int]
    stamps: Sequence[Stamp]
    values: Array
    origins: NDArray[Any] | None = None
    labels: dict[str, str] = field(default_factory=dict)  # the source's titles, by name

    def series(
        self, source: str, frequency: Frequency, rows: Iterable[Mapping[int, int]]
    ) -> tuple[Series, ...]:
        labels = {name: " ".join(label.split()) for name, label in self.labels.items() if label != name}
        return tuple(
            Series(name, source, frequency, code, own, label=labels.get(name) or None)
            for name, code, own in zip(self.names, self.codes, rows, strict=False)
        )

    def select(self, columns: Sequence[int]) -> "Table":
        origins = None if self.origins is None else self.origins[:, columns]
        names, codes = [self.names[i] for i in columns], [self.codes[i] for i in columns]
        return replace(self, names=names, codes=codes, values=self.values[:, columns], origins=origins)

    def at(self, wanted: NDArray[Any]) -> "Table":
        if wanted.all():
            return self
        kept = np.flatnonzero(wanted).tolist()
        origins = None if self.origins is None else self.origins[kept]
        rows, stamps = [self.rows[i] for i in kept], [self.stamps[i] for i in kept]
        return replace(self, rows=rows, stamps=stamps, values=self.values[kept], origins=origins)

    @property
    def days(self) -> NDArray[np.datetime64]:
        ordinals = np.array([stamp.day.toordinal() for stamp in self.stamps], dtype=np.int64)
        return (ordinals - date(1970, 1, 1).toordinal()).astype("datetime64[D]")
