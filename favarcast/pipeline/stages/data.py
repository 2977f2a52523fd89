"""`ingest` and `transform`: the data itself."""

from dataclasses import replace

import numpy as np
import pandas as pd

from favarcast.errors import FitError
from favarcast.panel.cleaning import spans
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study
from favarcast.sources.parquet import ATTRS_KEY, panel_metadata, stationary_metadata, wide_table


def ingest(study: Study) -> Tables:
    panel = study.panel
    levels = wide_table(panel.frequency, panel.first, panel.levels, panel.names)
    levels.attrs[ATTRS_KEY] = panel_metadata(panel)
    starts, stops = spans(panel.levels)
    series = {
        "series": panel.names,
        "source": [one.source for one in panel.series],
        "frequency": [one.frequency.value for one in panel.series],
        "code": panel.codes,
        "first": panel.frequency.timestamps(panel.first + starts),
        "last": panel.frequency.timestamps(panel.first + stops - 1),
        "missing": [
            np.isnan(levels[panel.rows_of(stride)]).sum()
            for levels, stride in zip(panel.levels.T, panel.strides, strict=True)
        ],
        "label": [study.labels[name] for name in panel.names],
        "group": [study.groups[name] for name in panel.names],
    }
    return {"panel": levels, "series": pd.DataFrame(series).sort_values("series", ignore_index=True)}


def transform(study: Study) -> Tables:
    panel, start = study.panel, study.timeline.start
    stationary = wide_table(panel.frequency, start, panel.stationary[start - panel.first :], panel.names)
    stationary.attrs[ATTRS_KEY] = stationary_metadata(panel, start)
    return {"stationary": stationary, "balanced": _balanced(study)}


def _balanced(study: Study) -> pd.DataFrame:
    panel, start, window = study.panel, study.timeline.start, study.window
    if study.timeline.length:
        window = replace(study.timeline, length=None).window(panel.last)
        window.notes = study.notes
    try:
        names, values = window.balanced.names, window.balanced.values
    except FitError as error:
        study.notes.add(f"The balanced panel is empty: {error}")
        names, values = (), np.empty((len(window), 0))
    table = wide_table(panel.frequency, start, values, names)
    table.attrs[ATTRS_KEY] = panel_metadata(panel) | {"codes": dict.fromkeys(names, 1)}
    return table
