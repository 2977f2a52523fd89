"""What it takes to read a pipeline's files: its settings, its downloads, and a place for the warnings."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from favarcast.errors import Notes
from favarcast.panel.calendar import Frequency
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.sources.downloads.downloader import Downloader
from favarcast.sources.load import Fetch, Loaded, load


@dataclass(frozen=True)
class Loader:
    pipeline: Pipeline
    downloader: Downloader
    notes: Notes
    frequency: Frequency | None = None  # the panel's, once that has been read

    @property
    def fetch(self) -> Fetch:
        return self.downloader.fetch


def load_panel(sources: Sequence[str | pd.DataFrame], loader: Loader) -> Loaded:
    data = loader.pipeline.data
    # Derived series come later, and have a method for when the whole panel is set in quarters.
    convert = {name: how for name, how in data.convert.items() if name not in data.derived}
    return load(sources, loader.notes, data.read, loader.fetch, frequency=data.frequency, convert=convert)
