"""The outcomes that forecasts are judged by."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.numerics import Array
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel
from favarcast.panel.targets import Targets


def released_actuals(
    releases: Sequence[Panel], targets: Targets, horizons: Horizons, dates: range, *, levels: bool = False
) -> Array:
    """Each actual from the first release that has all of it, so that none mixes two vintages."""
    actual = np.full((len(targets), len(horizons.steps), len(dates)), np.nan)
    for panel in releases:
        rows = [row for row, target in enumerate(targets) if target in panel.column_of]
        shared = range(max(dates.start, panel.first), min(dates.stop, panel.last + 1))
        if rows and shared:
            cells = rows, slice(None), slice(shared.start - dates.start, shared.stop - dates.start)
            released = _actuals(panel, tuple(targets[row] for row in rows), horizons, shared, levels)
            actual[cells] = np.where(np.isnan(actual[cells]), released, actual[cells])
    return actual


def _actuals(panel: Panel, targets: Targets, horizons: Horizons, dates: range, levels: bool) -> Array:
    """What happened, shaped (targets, steps, dates): never bridged, filled or cleaned of outliers."""
    padding = np.full((horizons.longest, len(targets)), np.nan)
    chosen = panel.select(targets)
    values = np.concatenate([padding, chosen.levels if levels else chosen.stationary]).T
    first = dates.start - panel.first + len(padding)
    spans = [step if horizons.average and not levels else 1 for step in horizons.steps]
    windows = (sliding_window_view(values[:, first - n + 1 : first + len(dates)], n, axis=1) for n in spans)
    strides = np.array([panel.strides[panel.column_of[target]] for target in targets])
    actual = np.empty((len(targets), len(spans), len(dates)))
    for step, window in enumerate(windows):
        # A coarser target has a value every `stride` periods, counting back from the date.
        for stride in np.unique(strides):
            own = window[strides == stride, :, (window.shape[-1] - 1) % stride :: stride]
            actual[strides == stride, step] = own.mean(axis=-1)
    return actual
