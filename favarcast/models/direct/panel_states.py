"""The panel as the kernel models see it: one state for each period."""

from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array, Indices
from favarcast.numerics.kernel import block_means, block_starts, exponential_average
from favarcast.panel.cleaning import varies
from favarcast.panel.window import Window, shared
from favarcast.tags import saved_as


@saved_as("panel-states")
@dataclass(frozen=True, eq=False)
class PanelStates:
    """The panel at each period: exponential averages of its clipped series, with a mean square of one."""

    series: tuple[str, ...]
    bounds: Array  # (2, N)
    spans: tuple[int, ...]
    means: Array
    scales: Array
    states: Array  # (T, spans·N)

    def latest(self, window: Window) -> Array:
        """The state at the origin of this window, or of another. A series that it lacks is at its mean."""
        if self not in window.memo:
            present, values = window.balanced.columns(self.series)
            if 2 * present.sum() < len(self.series):
                raise FitError(f"the data has only {present.sum()} of the model's {len(self.series)} series")
            state, known = self.means.copy(), np.tile(present, len(self.spans))
            state[known] = _smoothed(values, self.bounds[:, present], self.spans)[-1]
            window.memo[self] = (state - self.means) / self.scales
        latest: Array = window.memo[self]
        return latest


def _smoothed(values: Array, bounds: Array, spans: tuple[int, ...]) -> Array:
    clipped = np.clip(values, *bounds)
    return np.concatenate([exponential_average(clipped, 2 / (span + 1)) for span in spans], axis=1)


def moments(values: Array) -> tuple[Array, Array]:
    """Means and deviations along the first axis. A constant gets an infinite one, and so scales to zero."""
    return values.mean(axis=0), np.where(varies(values), values.std(axis=0), np.inf)


@shared
def panel_states(window: Window, clip: float, spans: tuple[int, ...]) -> PanelStates:
    values = window.balanced.values
    lower, median, upper = window.balanced.quartiles
    bounds = median + np.outer([-clip, clip], upper - lower)
    smoothed = _smoothed(values, bounds, spans)
    means, scales = moments(smoothed[max(spans) - 1 :])
    scales *= np.sqrt(len(scales))
    states = (smoothed - means) / scales
    panel = PanelStates(window.balanced.names, bounds, spans, means, scales, states)
    window.memo[panel] = states[-1]
    return panel


@shared
def merged_states(
    window: Window, panel: PanelStates, rows: range, every: int
) -> tuple[PanelStates, Indices, Array]:
    """The states of these rows, older ones merged into blocks; where those start; and their products G."""
    starts = block_starts(len(rows), every)
    merged = replace(panel, states=block_means(panel.states[rows.start : rows.stop], starts))
    window.memo[merged] = panel.states[-1]
    return merged, starts, merged.states @ merged.states.T
