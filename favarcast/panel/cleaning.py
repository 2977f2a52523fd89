"""The settings and the rules for gaps and outliers."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.components import Criterion
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel
from favarcast.panel.settings import Added, Settings

_QUARTERS = np.array([[0.25], [0.5], [0.75]])


class Cleaning(Settings):
    missing: Literal["em", "drop"] = Field("em", description="Fill gaps by EM, or leave out series with gaps")
    bridge: int = Field(2, ge=0, description="With `em`: the longest inner gap in the levels to interpolate")
    outliers: Literal["iqr", "keep"] = Field("iqr", description="Treat outliers as missing, or keep them")
    outlier_ranges: float = Field(10, gt=0, description="Interquartile ranges from the median to an outlier")
    seasonal: Literal["none", "dummies", "stl"] = Field(
        "none", description="Take seasons out in each window, and put them back into the forecasts"
    )
    em_years: float = Field(
        3, ge=0, le=1_000_000, description="With `em`: a series with fewer years of values is left out"
    )
    em_criterion: Criterion = Field("ic1", description="The Bai–Ng criterion for the number of factors in EM")
    em_max_factors: int = Field(8, ge=1, description="The most factors that EM may use")
    em_series_per_factor: int = Field(
        3, ge=1, description="EM uses a factor at most for every so many series"
    )
    em_tolerance: float = Field(1e-6, gt=0, description="EM stops at this relative squared change")
    em_passes: int = Field(50, ge=1, description="EM stops after this many passes at the latest")
    em_accelerated: Annotated[bool, Added(False)] = Field(
        False, description="Extrapolate from EM's last passes, so that it settles, in a third of the time"
    )
    floor: Annotated[bool, Added(False)] = Field(
        True, description="A series that has never been negative is not forecast below zero"
    )
    refuse_absurd: Annotated[bool, Added(False)] = Field(
        True,
        description="A forecast [far outside its series' history](models.md#bounds) gets a status instead",
    )


def bridge_gaps(panel: Panel, longest: int) -> Panel:
    """Interpolate each inner gap of up to `longest` periods, in logs where the code takes logs."""
    levels = panel.levels.copy()
    for column in np.flatnonzero(np.isnan(levels).any(axis=0) & ~panel.coarse):
        known = np.flatnonzero(~np.isnan(levels[:, column]))
        lengths = np.diff(known) - 1
        between = np.geomspace if panel.codes[column] in LOG_CODES else np.linspace
        for gap in np.flatnonzero((lengths > 0) & (lengths <= longest)):
            before, after = known[gap], known[gap + 1]
            path = between(levels[before, column], levels[after, column], after - before + 1)
            # Code 7 divides by the level, so a path through zero cannot stand in for it.
            if panel.codes[column] != 7 or path.all():
                levels[before + 1 : after, column] = path[1:-1]
    return replace(panel, levels=levels)


def quartiles(values: Array) -> Array:
    """Hazen's three quartiles of each column's known values, shaped (3, N). NaN where there is none."""
    # NumPy's nanquantile loops over the columns in Python, and this runs at every origin.
    ordered = values.T.copy()
    ordered.sort()
    counts = (~np.isnan(values)).sum(axis=0)
    last = np.maximum(counts - 1, 0)
    positions = np.minimum(np.maximum(_QUARTERS * counts - 0.5, 0), last)
    below = positions.astype(int)
    columns = np.arange(values.shape[1])
    lower, upper = ordered[columns, below], ordered[columns, np.minimum(below + 1, last)]
    result: Array = lower + (positions - below) * (upper - lower)
    return result


def without_spikes(values: Array, memory: int, ranges: float) -> Array:
    """Each value within `ranges` interquartile ranges of the median of the `memory` values before it.

    The ranges are those of such distances, around the usual one, so a trend passes whole. So does a lasting
    shift, once the median has followed it.
    """
    before = values[np.maximum(np.arange(-memory, len(values) - 1), 0)]
    windows = np.lib.stride_tricks.sliding_window_view(before, memory, axis=0)
    usual = np.sort(windows)[..., [(memory - 1) // 2, memory // 2]].mean(axis=-1)
    distances = quartiles(values - usual)
    centre, reach = usual + distances[1], reach_of(distances, ranges)
    return np.clip(values, centre - reach, centre + reach)


def reach_of(their_quartiles: Array, ranges: float) -> Array:
    """So many interquartile ranges, or no limit where that range is zero."""
    lower, _, upper = their_quartiles
    # Differences of a series that moves in steps leave a range of rounding error, which is zero.
    with np.errstate(over="ignore"):
        return np.where(varies(np.array([lower, upper])), ranges * (upper - lower), np.inf)


def varies(values: Array) -> Mask:
    """Which columns hold values that differ by more than rounding."""
    highest, lowest = np.fmax.reduce(values, axis=0), np.fmin.reduce(values, axis=0)
    differ: Mask = highest - lowest > 1e-10 * np.maximum(np.abs(highest), np.abs(lowest))
    return differ


def spans(values: Array) -> tuple[Indices, Indices]:
    """For each column, the row of its first known value and the row after its last; (0, 0) if it has none."""
    known = ~np.isnan(values)
    return known.argmax(axis=0), np.where(known.any(axis=0), len(values) - known[::-1].argmax(axis=0), 0)
