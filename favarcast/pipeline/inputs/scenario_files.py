"""A scenario's file of future levels, read as any data is."""

from collections.abc import Sequence

import pandas as pd

from favarcast.errors import InputError, Notes, listing
from favarcast.pipeline.inputs.loader import Loader
from favarcast.sources.load import Loaded, load


def load_scenario(sources: Sequence[str | pd.DataFrame], loader: Loader) -> Loaded:
    """At its own frequency, unless that is finer than the panel's."""
    data, notes = loader.pipeline.data, Notes()
    if len(sources) > 1:
        raise InputError(f"A scenario's source matches {listing(map(str, sources))}. Name one file.")
    try:
        loaded = load(sources, notes, data.read, loader.fetch)
        if loader.frequency and loaded.panel.frequency.months < loader.frequency.months:
            notes = Notes()
            loaded = load(
                sources, notes, data.read, loader.fetch, frequency=loader.frequency, convert=data.convert
            )
    except InputError as error:
        raise InputError(f"In a scenario's file: {error}") from None
    # These keys speak of the data too, so one file need not have all that they name.
    for message in [
        one for one in notes.series_by_message if one.startswith(("data.read.files", "data.convert"))
    ]:
        del notes.series_by_message[message]
    loader.notes.merge(notes)
    return loaded
