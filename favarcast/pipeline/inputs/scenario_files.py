"""A scenario's file of future levels, read as any data is."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from favarcast.errors import InputError, Notes, listing
from favarcast.panel.calendar import Frequency
from favarcast.pipeline.inputs.loader import Loader
from favarcast.sources.load import Loaded, load
from favarcast.sources.read_settings import ReadSettings

# These keys speak of the data too, so a scenario's file need not have all that they name.
_SHARED_KEYS = ("data.read.files", "data.convert")


def load_scenario(sources: Sequence[str | pd.DataFrame], loader: Loader) -> Loaded:
    """At its own frequency, unless that is finer than the panel's, or a single date leaves it open."""
    data, panels = loader.pipeline.data, loader.frequency
    if len(sources) > 1:
        raise InputError(f"A scenario's source matches {listing(map(str, sources))}. Name one file.")
    assert panels

    def read(settings: ReadSettings, frequency: Frequency | None = None) -> tuple[Loaded, Notes]:
        notes = Notes()
        return load(sources, notes, settings, loader.fetch, frequency=frequency, convert=data.convert), notes

    try:
        # A frequency that was set for all files was meant for the data's.
        loaded, notes = read(settings := data.read.model_copy(update={"frequency": None}))
        if loaded.panel.frequency.months < panels.months:
            loaded, notes = read(settings, panels)
    except InputError as error:
        single = None
        with suppress(InputError):
            single = read(settings.model_copy(update={"frequency": panels.value}))
        if not single or len(single[0].panel.levels) > 1:
            raise InputError(f"In a scenario's file: {error}") from None
        loaded, notes = single
    for message in [one for one in notes.series_by_message if one.startswith(_SHARED_KEYS)]:
        del notes.series_by_message[message]
    loader.notes.merge(notes)
    return loaded
