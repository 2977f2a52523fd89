"""What a command gives back."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd


class Result(Mapping[str, pd.DataFrame]):
    """A command's tables, by the names of their files: `result["scores"]` or `result.scores`.

    `notes` holds the warnings, and `pipeline` the settings with every default written out.
    `origins` counts the origins that were `reused` from the output folder, and those `computed`.
    With an output folder, `record` is what the manifest says of the run, and `moves` what has moved
    since the previous refresh. `unchanged` says that `if_changed` only read the tables back.
    """

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        notes: list[str],
        pipeline: dict[str, Any],
        origins: dict[str, int],
        record: dict[str, Any] | None = None,
        moves: pd.DataFrame | None = None,
        *,
        unchanged: bool = False,
    ) -> None:
        self._tables = dict(tables)
        self.notes = notes
        self.pipeline = pipeline
        self.origins = origins
        self.record = record
        self.moves = moves
        self.unchanged = unchanged

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._tables:
            raise AttributeError(f"this result has no table {name!r}")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{name}: {len(table)} rows' for name, table in self.items())})"
