"""What each origin of a real-time evaluation sees, and what it is scored against.

An origin's bands come from earlier forecasts, measured against that origin's vintage.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from favarcast.models.prediction import NO_VINTAGE as NO_VINTAGE
from favarcast.panel.panel import Panel
from favarcast.panel.window import Timeline


@dataclass(frozen=True, eq=False)
class RealTime:
    vintages: Mapping[int, Timeline]  # by the origin that sees each
    releases: Sequence[Panel]  # an actual comes from the first of these that has it
    bases: Mapping[int, Mapping[str, float]]  # by origin: what each target was divided by, to keep one base

    def timeline(self, origin: int) -> Timeline | None:
        """Origins before the first vintage use it too. They are never scored, but give the first bands."""
        return self.vintages.get(max(origin, min(self.vintages)))
