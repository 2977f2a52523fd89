"""Drawn paths as a long table."""

import numpy as np
import pandas as pd

from favarcast.panel.paths import Paths
from favarcast.panel.tables import labels
from favarcast.pipeline.study import Study


def paths_table(study: Study, paths: dict[str, Paths]) -> pd.DataFrame:
    """Without the periods in which the headline has no distribution."""
    parts = []
    for position, one in enumerate(paths.values()):
        stride = study.panel.strides[study.panel.column_of[one.series.name]]
        (kept,) = np.nonzero(~np.isnan(one.draws).any(axis=0))
        periods = (one.first + len(one.central) - one.draws.shape[1] + kept + 1) * stride - 1
        draws, dates = np.arange(len(one.draws)).repeat(len(kept)), np.tile(periods, len(one.draws))
        parts.append((np.full(len(draws), position), draws, dates, one.draws[:, kept].ravel()))
    targets, draws, dates, levels = map(np.concatenate, zip(*parts, strict=True))
    columns = {
        "target": labels(list(paths), targets),
        "model": labels([study.lineup.headline], np.zeros_like(targets)),
        "draw": draws,
        "date": study.frequency.timestamps(dates),
        "level": levels,
    }
    return pd.DataFrame(columns, copy=False)
