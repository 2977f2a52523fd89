"""From the sources that a user names to one Panel."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from favarcast.errors import InputError, Notes
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel
from favarcast.sources.bundled import bundled_folder
from favarcast.sources.cells import Frame
from favarcast.sources.contents import Content, read_file, read_sheet
from favarcast.sources.convert import Daily, Method
from favarcast.sources.formats.files import read_bytes
from favarcast.sources.join import join
from favarcast.sources.read_settings import ReadSettings, matches

SAMPLE = "sample"
# The names that stand for bundled files.
SAMPLES = {SAMPLE: "fred-md.csv", "sample-gdp": "gdp.csv"}
_FISCAL_YEARS = (
    "Fiscal years are taken for calendar years, so 2019-20 stands in December 2019. To match them, shift the "
    "dates of the finer series so that the fiscal year ends in December. This concerns"
)
# The display name and content of a remote source, or None for a path.
Fetch = Callable[[str], tuple[str, bytes] | None]


@dataclass(frozen=True)
class Loaded:
    panel: Panel
    # The SHA-256 of each source, by the name it was given under.
    digests: dict[str, str]
    # What was understood of each file or sheet.
    accounts: tuple[dict[str, Any], ...] = ()


def load(
    sources: Sequence[str | pd.DataFrame],
    notes: Notes,
    settings: ReadSettings | None = None,
    fetch: Fetch | None = None,
    *,
    frequency: Frequency | None = None,
    convert: Mapping[str, Method] | None = None,
) -> Loaded:
    """Read paths, "sample", remote sources and DataFrames into one panel of levels."""
    if not sources:
        raise InputError(f'No data is given. Name a file, or "{SAMPLE}" for the bundled data.')
    settings = settings or ReadSettings()
    contents: list[Content] = []
    digests, names = {}, []
    frames = 0
    for source in sources:
        if isinstance(source, pd.DataFrame):
            frames += 1
            name = "DataFrame" if frames == 1 else f"DataFrame {frames}"
            contents.append(read_sheet(Frame(name, source), name, notes, settings))
            digests[name] = _content_digest(contents[-1])
        else:
            fetched = fetch(source) if fetch else None
            name, content = fetched or (_short_name(source, sources), read_bytes(path_of(source)))
            own = ReadSettings() if source in SAMPLES else settings
            contents += read_file(content, name, notes, own, [one for one in sources if isinstance(one, str)])
            digests[name if fetched else source] = hashlib.sha256(content).hexdigest()
        names.append(name)
    names += [name for content in contents for name in (content.reading.source, content.name)]
    unused = [key for key in settings.files if not any(matches(name, key) for name in names)]
    notes.add("data.read.files names files or sheets that are not among the data", unused)
    accounts = tuple(content.reading.account() for content in contents)
    return Loaded(_joined(contents, notes, frequency, convert), digests, accounts)


def panel_from_bytes(
    content: bytes,
    name: str,
    notes: Notes,
    settings: ReadSettings | None = None,
    *,
    frequency: Frequency | None = None,
    convert: Mapping[str, Method] | None = None,
) -> Panel:
    return _joined(read_file(content, name, notes, settings or ReadSettings()), notes, frequency, convert)


def _joined(
    contents: Sequence[Content],
    notes: Notes,
    frequency: Frequency | None,
    convert: Mapping[str, Method] | None,
) -> Panel:
    stems = {content.reading.source: content.reading.stem for content in contents}
    panel = join([part for content in contents for part in content.parts], notes, frequency, convert, stems)
    fiscal = {content.reading.source for content in contents if content.reading.is_fiscal}
    annual = (one for one in panel.series if one.frequency == Frequency.ANNUAL != panel.frequency)
    notes.add(_FISCAL_YEARS, [one.name for one in annual if one.source in fiscal])
    return panel


def path_of(source: str) -> Path:
    return bundled_folder("data") / SAMPLES[source] if source in SAMPLES else Path(source)


def _short_name(source: str, sources: Sequence[object]) -> str:
    """The file's name, with its folder's if another file has the same."""
    path = Path(source)
    is_shared = any(isinstance(one, str) and one != source and Path(one).name == path.name for one in sources)
    return f"{path.resolve().parent.name}/{path.name}" if is_shared else path.name


def _content_digest(content: Content) -> str:
    """A digest of what was read, which no version of pandas and no order of the rows changes."""
    digest = hashlib.sha256()
    for part in content.parts:
        calendar = (
            ("daily", part.days.tolist()) if isinstance(part, Daily) else (part.frequency.value, part.first)
        )
        header = (*calendar, [(series.name, series.code) for series in part.series])
        levels = np.where(np.isnan(part.levels), np.inf, part.levels).astype("<f8")
        digest.update(repr(header).encode() + levels.tobytes())
    return digest.hexdigest()
