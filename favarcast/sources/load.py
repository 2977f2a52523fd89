"""From the sources that a user names to one Panel."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from favarcast.errors import InputError, Notes
from favarcast.panel.panel import Panel
from favarcast.sources import parquet
from favarcast.sources.bundled import bundled_folder
from favarcast.sources.cells import read_rows
from favarcast.sources.files import read_bytes
from favarcast.sources.frames import read_frame
from favarcast.sources.join import join
from favarcast.sources.read_settings import ReadSettings
from favarcast.sources.table import to_panel, without_blank_end
from favarcast.sources.wide import read_wide

SAMPLE = "sample"
# The display name and content of a remote source, or None for a path.
Fetch = Callable[[str], tuple[str, bytes] | None]


@dataclass(frozen=True)
class Loaded:
    panel: Panel
    # The SHA-256 of each source, by the name it was given under.
    digests: dict[str, str]


def load(
    sources: Sequence[str | pd.DataFrame],
    notes: Notes,
    settings: ReadSettings | None = None,
    fetch: Fetch | None = None,
) -> Loaded:
    """Read paths, "sample" and DataFrames, all of one frequency, into one panel of levels."""
    if not sources:
        raise InputError(f'No data is given. Name a CSV or Parquet file, or "{SAMPLE}" for the bundled data.')
    panels = []
    digests = {}
    frames = 0
    for source in sources:
        if isinstance(source, pd.DataFrame):
            frames += 1
            name = "DataFrame" if frames == 1 else f"DataFrame {frames}"
            panels.append(_from_frame(source, name, notes))
            digests[name] = _content_digest(panels[-1])
        elif fetch and (fetched := fetch(source)):
            name, content = fetched
            panels.append(panel_from_bytes(content, name, notes, settings))
            digests[name] = hashlib.sha256(content).hexdigest()
        else:
            content = read_bytes(bundled_folder("data") / "fred-md.csv" if source == SAMPLE else Path(source))
            panels.append(panel_from_bytes(content, Path(source).name, notes, settings))
            digests[source] = hashlib.sha256(content).hexdigest()
    return Loaded(join(panels), digests)


def panel_from_bytes(content: bytes, name: str, notes: Notes, settings: ReadSettings | None = None) -> Panel:
    source = name
    if content.startswith(parquet.MAGIC):
        return _from_frame(parquet.read_parquet(content, source), source, notes)
    table = read_wide(read_rows(content, source), source, notes)
    return without_blank_end(to_panel(table, notes), notes)


def _from_frame(frame: pd.DataFrame, source: str, notes: Notes) -> Panel:
    table = read_frame(frame, source, notes)
    if parquet.ATTRS_KEY in frame.attrs:
        return parquet.restore_panel(table, frame.attrs[parquet.ATTRS_KEY], notes)
    return without_blank_end(to_panel(table, notes), notes)


def _content_digest(panel: Panel) -> str:
    """A digest of what was read, which no version of pandas and no order of the rows changes."""
    header = (panel.frequency.value, panel.first, [(series.name, series.code) for series in panel.series])
    levels = np.where(np.isnan(panel.levels), np.inf, panel.levels).astype("<f8")
    return hashlib.sha256(repr(header).encode() + levels.tobytes()).hexdigest()
