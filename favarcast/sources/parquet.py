"""Parquet files, and the metadata that lets the project's own tables be read back as data.

The metadata travels in `DataFrame.attrs["favarcast"]`, which pandas stores in the file.
"""

import io
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from favarcast.errors import InputError, Notes
from favarcast.numerics import Array
from favarcast.numerics.aggregation import Aggregation
from favarcast.panel.calendar import Frequency
from favarcast.panel.codes import CODES, PERIODS_LOST, invert_code
from favarcast.panel.panel import Panel
from favarcast.sources.reading import Reading
from favarcast.sources.tables.checks import check_table
from favarcast.sources.tables.parts import found, to_panel, without_blank_end
from favarcast.sources.tables.table import Table

ATTRS_KEY = "favarcast"
FORMAT_VERSION = 1


def parquet_bytes(table: pd.DataFrame) -> bytes:
    """A file like that of `table.to_parquet(index=False)`, which copies the attrs again for every column."""
    bare = table.copy(deep=False)
    bare.attrs = {}
    columns = pa.Table.from_pandas(bare, preserve_index=False)
    metadata = columns.schema.metadata | {b"PANDAS_ATTRS": json.dumps(table.attrs)}
    content = io.BytesIO()
    # Numbers seldom repeat, and looking for repeats among them would double the time.
    repeating = [field.name for field in columns.schema if not pa.types.is_floating(field.type)]
    pq.write_table(columns.replace_schema_metadata(metadata), content, use_dictionary=repeating)
    return content.getvalue()


def wide_table(frequency: Frequency, first: int, values: Array, names: Sequence[str]) -> pd.DataFrame:
    """The column `date`, then one column a series, from values shaped (periods, series)."""
    table = pd.DataFrame(values, columns=list(names), copy=True)
    table.insert(0, "date", frequency.timestamps(first + np.arange(len(values))))
    return table


def panel_metadata(panel: Panel) -> dict[str, Any]:
    """What goes with a table of `panel.levels`."""
    coarser = {one.name: one.frequency.value for one in panel.series if one.frequency != panel.frequency}
    aggregations = {one.name: one.aggregation for one in panel.series if one.aggregation}
    labels = {one.name: one.label for one in panel.series if one.label}
    mixed = {"frequencies": coarser, "aggregations": aggregations, "labels": labels}
    return {
        "version": FORMAT_VERSION,
        "kind": "panel",
        "frequency": panel.frequency.value,
        "codes": {series.name: series.code and int(series.code) for series in panel.series},
    } | {key: by_series for key, by_series in mixed.items() if by_series}


def stationary_metadata(panel: Panel, start: int) -> dict[str, Any]:
    """What goes with a table of `panel.stationary` from the period `start` to the last.

    The anchors are the levels that the table cannot give back: those just before it, and those whose
    transformed value is missing. The checksums tell whether they still belong to the table's values.
    """
    start = max(int(start), panel.first)
    periods = panel.first + np.arange(len(panel.levels))
    in_table = periods >= start
    reach = np.where(panel.coarse, _reach(panel), panel.periods_lost)
    just_before = ~in_table[:, None] & (periods[:, None] >= start - reach)
    is_anchor = just_before | (in_table[:, None] & ~np.isfinite(panel.stationary))
    is_anchor &= np.isfinite(panel.levels)
    return panel_metadata(panel) | {
        "kind": "stationary",
        "start": start,
        "anchors": {
            name: [[int(periods[i]), float(panel.levels[i, j])] for i in np.flatnonzero(is_anchor[:, j])]
            for j, name in enumerate(panel.names)
        },
        "checksums": {name: _checksum(panel.stationary[in_table, j]) for j, name in enumerate(panel.names)},
    }


def restore_panel(table: Table, metadata: Any, reading: Reading) -> Panel:
    """The panel, in levels and with its codes, that a table with this metadata was written from."""
    check_table(table, reading)
    reading.layout = "a table that favarcast wrote"
    try:
        if metadata["version"] > FORMAT_VERSION:
            raise InputError(
                f"{reading.source}: a newer favarcast wrote this table (format {metadata['version']}; "
                f"this one reads up to {FORMAT_VERSION}). "
                "Upgrade favarcast, or start again from the original data."
            )
        codes = [metadata["codes"].get(name) for name in table.names]
        if not set(codes) <= {None, *CODES} or metadata["kind"] not in ("panel", "stationary"):
            raise ValueError(metadata)
        table = replace(table, codes=codes, labels=metadata.get("labels", {}))
        panel = to_panel(table, Frequency(metadata["frequency"]), reading)
        own, kinds = metadata.get("frequencies", {}), metadata.get("aggregations", {})
        if not set(kinds.values()) <= set(get_args(Aggregation)):
            raise ValueError(kinds)
        series = (replace(one, frequency=Frequency(own.get(one.name, one.frequency))) for one in panel.series)
        panel = replace(panel, series=tuple(replace(one, aggregation=kinds.get(one.name)) for one in series))
        if metadata["kind"] == "stationary":
            panel = _in_levels(panel, metadata, reading.notes)
        return found(without_blank_end(panel, reading.notes), reading)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f'{reading.source}: the metadata under "{ATTRS_KEY}" is damaged. '
            "Write the table again from the original data."
        ) from None


def _in_levels(stored: Panel, metadata: Mapping[str, Any], notes: Notes) -> Panel:
    """Undo the codes of `stored`, whose values are transformed ones."""
    intact = {
        name
        for name, values in zip(stored.names, stored.levels.T, strict=True)
        if stored.first == metadata["start"] and metadata["checksums"].get(name) == _checksum(values)
    }
    notes.add(
        f"{stored.series[0].source} has changed since it was written, so the levels of these series are "
        "lost, and they are taken as already transformed (code 1)",
        [name for name in stored.names if name not in intact],
    )
    series = tuple(one if one.name in intact else replace(one, code=1) for one in stored.series)
    codes = [one.code or 1 for one in series]
    lead = max(_reach(replace(stored, series=series)))
    first = stored.first - lead

    anchors = np.full((lead + len(stored.levels), len(series)), np.nan)
    for name in intact:
        for period, level in metadata["anchors"][name]:
            if first <= period <= stored.last:
                anchors[period - first, stored.column_of[name]] = level
    levels = np.empty(anchors.shape)
    for code, stride in set(zip(codes, stored.strides, strict=True)):
        columns = np.equal(codes, code) & np.equal(stored.strides, stride)
        levels[:, columns] = _integrate(stored.levels[:, columns], code, stride, anchors[:, columns])
    return Panel(stored.frequency, first, levels, series)


def _reach(panel: Panel) -> list[int]:
    """How many rows back each series' code looks."""
    return [PERIODS_LOST[code] * stride for code, stride in zip(panel.codes, panel.strides, strict=True)]


def _integrate(values: Array, code: int, stride: int, anchors: Array) -> Array:
    """Fill the last len(values) periods of `anchors` wherever there is a transformed value."""
    levels = anchors.copy()
    # A period at a time: a gap restarts from its anchors, and rounding does not build up in the differences.
    with np.errstate(divide="ignore", invalid="ignore"):
        for t, value in enumerate(values, start=len(levels) - len(values)):
            level = invert_code(value[None], code, levels[t - PERIODS_LOST[code] * stride : t : stride])[0]
            levels[t] = np.where(np.isnan(value), levels[t], level)
    return levels


def _checksum(values: Array) -> int:
    # NaN has many bit patterns, and a file need not keep them.
    return zlib.crc32(np.where(np.isfinite(values), values, np.inf).astype("<f8").tobytes())
