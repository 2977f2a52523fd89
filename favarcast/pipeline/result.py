"""What a command gives back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.errors import InputError
from favarcast.pipeline.folder.saved_models import ModelsInMemory, SavedModels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Context:
    """What a result keeps beside its tables, to show them and to forecast from its models."""

    run: dict[str, Any]
    levels: pd.DataFrame  # of the targets, for the charts
    models: SavedModels | None = None
    # The folder that the models' sources are relative to. It holds the models if the run was skipped.
    folder: Path | None = None


class _Text(str):
    """Text that a prompt or a notebook shows as it is, without quotes and escapes."""

    def __repr__(self) -> str:
        return str(self)


class Result(Mapping[str, pd.DataFrame]):
    """A command's tables, by the names of their files: `result["scores"]` or `result.scores`.

    `notes` holds the warnings, and the `remarks`, which ask for no action. `pipeline` has the settings
    with every default written out.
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
        context: Context | None = None,
        remarks: Sequence[str] = (),
    ) -> None:
        self._tables = dict(tables)
        self.notes = notes
        self.remarks = list(remarks)
        self.pipeline = pipeline
        self.origins = origins
        self.record = record
        self.moves = moves
        self.unchanged = unchanged
        self._context = context

    def summary(self) -> str:
        """What the command line prints, with the warnings. For `estimate`, each model's equations too."""
        from favarcast.report.terminal import summary_text

        return _Text(summary_text(self, self._described.run, self.moves))

    def plot(self, section: str | None = None) -> "Figure":
        """The charts of the report's first section that has any, or of the one named, such as "factors"."""
        from favarcast.report.page.figure import draw_figure

        return draw_figure(self, self._described.run, self._described.levels, section)

    def _repr_html_(self) -> str | None:
        from favarcast.report.page.notebook import render_notebook

        return render_notebook(self, self._context.run, self._context.levels) if self._context else None

    @property
    def _described(self) -> Context:
        if self._context is None:
            raise InputError("This result comes from no command, so it has only its tables to show.")
        return self._context

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._tables]

    def _ipython_key_completions_(self) -> list[str]:
        return list(self._tables)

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


def models_of(result: Result) -> ModelsInMemory | Path:
    """What `fitted=result` stands for."""
    context = result._described
    if context.folder is None:
        raise InputError(
            f"The result of {context.run['command']} holds no models. Give fitted that of estimate or run."
        )
    return ModelsInMemory.of(context.models, context.folder) if context.models else context.folder
