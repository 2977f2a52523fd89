"""The outlook: every view of every target, joined to what is published."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.paths import Paths
from favarcast.panel.views import View, views_of


def outlook_table(
    paths: Iterable[Paths], model: str, months: range, band_ends: Mapping[str, float]
) -> pd.DataFrame:
    """`months` is the outlook's span, and `band_ends` has the probability of each band column."""
    parts = [_rows(one, view, model, months, band_ends) for one in paths for view in views_of(one.series)]
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def outlook_values(paths: Iterable[Paths], months: range) -> Array:
    """The table's `value` alone."""
    return np.concatenate(
        [one.view(view, periods_within(one, view, months)) for one in paths for view in views_of(one.series)]
    )


def outlook_months(frequency: Frequency, origin: int, steps: int) -> range:
    """From January of the year before the origin's to the outlook's end, as periods of a monthly calendar."""
    return range((origin // frequency.per_year - 1) * 12, (origin + steps + 1) * frequency.months)


def periods_within(paths: Paths, view: View, months: range) -> range:
    """The view's whole periods that the data reaches. The outlook runs to the end of an own period."""
    own = paths.series.frequency
    span, start = view.span(own), paths.first + int(np.isnan(paths.central).argmin())
    first = max(months.start // view.frequency.months, -(-start // span) + view.lag)
    return range(first, max(-(-months.stop // own.months) // span, first))


def _rows(paths: Paths, view: View, model: str, months: range, ends: Mapping[str, float]) -> dict[str, Any]:
    periods = periods_within(paths, view, months)
    values = paths.view(view, periods)
    keys = {"target": paths.series.name, "model": model, "frequency": view.frequency.value}
    columns = {name: np.full(len(periods), key) for name, key in (keys | {"measure": view.measure}).items()}
    columns |= {
        "period": np.array([view.frequency.label(period) for period in periods], dtype=str),
        "value": values,
        "published": paths.is_published(view, periods),
    }
    # Without draws, only what needs no forecast has a band, and that has no width.
    drawn = paths.draws if len(paths.draws) else np.full((1, paths.draws.shape[1]), np.nan)
    # The periods before the draws begin are the same in all of them.
    first = (paths.first + len(paths.central) - drawn.shape[1]) // view.span(paths.series.frequency)
    past = len(range(periods.start, min(first, periods.stop)))
    ahead = _quantiles(paths.view_after(drawn, view, periods[past:]), np.array(list(ends.values())))
    return columns | {name: np.append(values[:past], band) for name, band in zip(ends, ahead, strict=True)}


def _quantiles(draws: Array, probabilities: Array) -> Array:
    """As `np.quantile` gives them along the first axis, which takes several times as long as a sort."""
    ordered, places = np.sort(np.ascontiguousarray(draws.T)).T, probabilities * (len(draws) - 1)
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return np.where(np.isnan(ordered[-1]), np.nan, below + (above - below) * (places % 1)[:, None])
