"""The stored form of what the last two refreshes saw and said."""

import pandas as pd
from pydantic import BaseModel, ConfigDict, JsonValue

from favarcast.errors import InputError, Notes
from favarcast.numerics.aggregation import Aggregation
from favarcast.outlook.revisions import KEYS
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.pipeline.folder.formats import check_version
from favarcast.pipeline.folder.layout import HISTORY
from favarcast.pipeline.folder.output import Folder
from favarcast.pipeline.inputs.refresh import Refresh, Refreshes
from favarcast.pipeline.spec.keys import Code
from favarcast.sources.frame_files import read_parquet
from favarcast.sources.parquet import ATTRS_KEY, panel_metadata, parquet_bytes, wide_table

FORMAT_VERSION = 1
LATEST, PREVIOUS = "refreshes/latest.parquet", "refreshes/previous.parquet"
_REFRESH_KEY = "favarcast.refresh"


class _Stored(BaseModel):
    """The metadata of a file: that of any stored panel, and the refresh's own."""

    model_config = ConfigDict(defer_build=True)

    frequency: Frequency
    codes: dict[str, Code | None]
    frequencies: dict[str, Frequency] = {}
    aggregations: dict[str, Aggregation] = {}
    first: str
    outlook: list[tuple[str, Frequency, str, str, float]]
    settings: dict[str, JsonValue]


def refresh_files(refreshes: Refreshes) -> dict[str, bytes]:
    named = {LATEST: refreshes.latest, PREVIOUS: refreshes.previous}
    return {name: _bytes_of(refresh) for name, refresh in named.items() if refresh}


def _bytes_of(refresh: Refresh) -> bytes:
    """A table like `panel`, so that it can be given as data."""
    panel = refresh.panel
    table = wide_table(panel.frequency, panel.first, panel.levels, panel.names)
    own = {
        "format_version": FORMAT_VERSION,
        "first": panel.frequency.label(panel.first),
        "outlook": refresh.outlook.dropna().to_numpy().tolist(),
        "settings": refresh.settings,
    }
    table.attrs = {ATTRS_KEY: panel_metadata(panel), _REFRESH_KEY: own}
    return parquet_bytes(table)


def read_refreshes(folder: Folder, notes: Notes) -> Refreshes:
    """A copy that is gone or altered is a warning: today's forecast does not need it."""
    found, listed = Refreshes(), folder.digests
    if HISTORY in listed and not (folder.path / HISTORY).exists():
        found.losses.append(HISTORY)
    if "forecast.parquet" in listed and LATEST not in listed:
        notes.remark(
            "This folder has no copy of the data that its last forecast saw, so only --previous can say why "
            "the outlook moved. From the next refresh on, that needs no flag"
        )
    whole = {}
    for name in filter(listed.__contains__, (LATEST, PREVIOUS)):
        try:
            content = folder.read(name)
        except InputError:
            found.losses.append(name)
            notes.add(
                "These copies of earlier data are gone or altered, so they cannot say why the outlook moved",
                [name],
            )
        else:
            whole[name] = parse_refresh(content, str(folder.path / name))
    if LATEST in whole:  # Without it, nobody knows whether the other is still the one before.
        found.latest, found.previous = whole[LATEST], whole.get(PREVIOUS)
    return found


def parse_refresh(content: bytes, path: str) -> Refresh:
    table = read_parquet(content, path)
    attrs, table.attrs = table.attrs, {}
    try:
        check_version(attrs[_REFRESH_KEY]["format_version"], FORMAT_VERSION, path)
        stored = _Stored.model_validate(attrs[ATTRS_KEY] | attrs[_REFRESH_KEY])
        series = tuple(
            Series(
                name,
                path,
                stored.frequencies.get(name, stored.frequency),
                stored.codes[name],
                aggregation=stored.aggregations.get(name),
            )
            for name in table.columns[1:]
        )
        levels = table.iloc[:, 1:].to_numpy(dtype=float).copy()
        panel = Panel(stored.frequency, stored.frequency.parse(stored.first), levels, series)
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged, or another program wrote it. Delete it.") from None
    outlook = pd.DataFrame(attrs[_REFRESH_KEY]["outlook"], columns=[*KEYS, "value"])
    return Refresh(panel, outlook.astype(dict.fromkeys(KEYS, "str") | {"value": "float64"}), stored.settings)
