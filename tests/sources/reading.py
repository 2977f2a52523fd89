"""Reading a text as a file, for tests that compare what comes out with what was written."""

import numpy as np

from favarcast.errors import Notes
from favarcast.sources.load import panel_from_bytes
from favarcast.sources.read_settings import ReadSettings


def read_text(text, **keys):
    notes = Notes()
    return panel_from_bytes(text.encode(), "data.csv", notes, ReadSettings(**keys)), " ".join(notes)


def values_of(panel):
    """Each series' values, by the label of its own period."""
    return {
        one.name: {
            one.frequency.label((panel.first + row) // stride): float(levels[row])
            for row in np.flatnonzero(~np.isnan(levels)).tolist()
        }
        for one, stride, levels in zip(panel.series, panel.strides, panel.levels.T, strict=True)
    }
