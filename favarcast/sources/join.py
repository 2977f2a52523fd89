"""From the panels of several sources to one."""

from collections.abc import Sequence

import numpy as np

from favarcast.errors import InputError
from favarcast.panel.panel import Panel


def join(panels: Sequence[Panel]) -> Panel:
    """Set panels of one frequency side by side, on the union of their spans."""
    frequency = panels[0].frequency
    source_of: dict[str, str] = {}
    for panel in panels:
        source = panel.series[0].source
        if panel.frequency != frequency:
            raise InputError(
                f"{source} is {panel.frequency}, but {panels[0].series[0].source} is {frequency}. "
                "Give sources of one frequency."
            )
        for name in panel.names:
            if name in source_of:
                raise InputError(
                    f'{source}, column "{name}": {source_of[name]} has a series of this name too. '
                    "Rename or remove one of them."
                )
            source_of[name] = source

    first, last = min(panel.first for panel in panels), max(panel.last for panel in panels)
    blocks = [
        np.pad(panel.levels, ((panel.first - first, last - panel.last), (0, 0)), constant_values=np.nan)
        for panel in panels
    ]
    return Panel(frequency, first, np.hstack(blocks), tuple(s for panel in panels for s in panel.series))
