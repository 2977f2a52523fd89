"""The instrument of a proxy identification: a series of the data, or of a file of its own."""

from collections.abc import Sequence

import numpy as np

from favarcast.errors import InputError, listing, suggestion
from favarcast.numerics import Array
from favarcast.panel.panel import Panel
from favarcast.pipeline.inputs.loader import Loader
from favarcast.sources.load import Loaded, load
from favarcast.structural.settings import IrfSpec


def load_instrument(sources: Sequence[str], loader: Loader) -> Loaded | None:
    """The file of irf.instrument_source, at the panel's frequency."""
    pipeline, spec = loader.pipeline, loader.pipeline.irf
    if not spec or spec.identification != "proxy":
        return None
    if len(sources) > 1:
        raise InputError(f"irf.instrument_source matches {listing(sources)}. Name one file.")
    convert = {name: how for name, how in pipeline.data.convert.items() if spec.instrument in (name, None)}
    try:
        return load(sources, loader.notes, fetch=loader.fetch, frequency=loader.frequency, convert=convert)
    except InputError as error:
        raise InputError(f"In irf.instrument_source: {error}") from None


def set_aside(panel: Panel, spec: IrfSpec | None) -> Panel:
    """The panel without an instrument that is among its series, and without the periods that only it has."""
    if not spec or spec.identification != "proxy" or spec.instrument_source:
        return panel
    if spec.instrument not in panel.column_of:
        return panel
    rest = panel.select([name for name in panel.names if name != spec.instrument])
    if not (filled := rest.first + np.flatnonzero(~np.isnan(rest.levels).all(axis=1))).size:
        raise InputError(f'The data holds only the instrument "{spec.instrument}". Give the panel too.')
    return rest.between(int(filled[0]), int(filled[-1]))


def instrument_values(holder: Panel, spec: IrfSpec, periods: Sequence[int]) -> Array | None:
    """The instrument as it stands in `holder`, for each of `periods`. A gap is NaN."""
    if spec.identification != "proxy" or not (spec.instrument or spec.instrument_source):
        return None
    where = spec.instrument_source or "the data"
    if spec.instrument is None and len(holder.names) > 1:
        raise InputError(f"{where} has several series. Set irf.instrument to one of {listing(holder.names)}.")
    name = spec.instrument or holder.names[0]
    if name not in holder.column_of:
        raise InputError(
            f'irf.instrument: {where} has no series "{name}". {suggestion(name, holder.names)} '
            "irf.instrument_source names the instrument's file."
        )
    column = holder.column_of[name]
    if holder.coarse[column]:
        own = holder.series[column].frequency
        raise InputError(
            f'The instrument "{name}" is {own}, but the panel is {holder.frequency}. '
            f"Use --set data.frequency={own}."
        )
    by_period = dict(enumerate(holder.levels[:, column], holder.first))
    return np.array([by_period.get(period, np.nan) for period in periods])
