"""A series' levels, as published and as they may go on, and their views."""

from dataclasses import dataclass, replace

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.panel import Series
from favarcast.panel.views import Method, View, view_of, within_periods


@dataclass(frozen=True, eq=False)
class Paths:
    """In the series' own periods, from `first` to the end of the outlook."""

    series: Series
    first: int
    published: Array  # (P,), up to the origin; NaN where there is no value
    # (P + steps,): the published levels with short gaps bridged, the estimated last ones, and the forecasts.
    central: Array
    # (draws, n): the last n periods of `central`, which are those not yet published. It may have no draws.
    draws: Array
    # Like `central`, with each break spliced out of the past. Growth across a break is taken from these.
    # Its last n periods are not read, so other `central` and `draws` may be put in with `replace`.
    comparable: Array
    method: Method = "average"
    bounds: tuple[float, float] = (-np.inf, np.inf)  # of its future levels

    @property
    def origin(self) -> int:
        """The last of its own periods that the panel completes."""
        return self.first + len(self.published) - 1

    @property
    def steps(self) -> int:
        """Its own periods after the origin."""
        return len(self.central) - len(self.published)

    @property
    def late(self) -> int:
        """Its own periods from the last published one to the origin."""
        return int(np.isnan(self.published[::-1]).cumprod().sum())

    @property
    def future(self) -> Array:
        """The central path in the periods of the draws."""
        return self.central[len(self.central) - self.draws.shape[1] :]

    def with_future(self, future: Array) -> "Paths":
        return replace(self, central=np.append(self.central[: len(self.central) - len(future)], future))

    def view(self, view: View, periods: range) -> Array:
        """Of the central path, shaped (periods,)."""
        return self.view_after(self.future, view, periods)

    def drawn(self, view: View, periods: range) -> Array:
        """Of each draw, shaped (draws, periods)."""
        return self.view_after(self.draws, view, periods)

    def view_after(self, futures: Array, view: View, periods: range) -> Array:
        """Of the past joined to these `futures`, shaped (…, n) like the draws."""
        own, past = self.series.frequency, len(self.central) - futures.shape[-1]
        # Only the past that the view reaches is repeated for every draw.
        start = min(max((periods.start - view.lag) * view.span(own) - self.first, 0), past)

        def after(levels: Array) -> Array:
            repeated = np.broadcast_to(levels[start:past], (*futures.shape[:-1], past - start))
            joined = np.concatenate([repeated, futures], axis=-1)
            return view_of(joined, self.first + start, own, view, periods, self.method)

        if view.measure != "level":
            return after(self.comparable)
        # A level stays in the base in which it was published, unless its period mixes two bases.
        mixed = self._holds_a_break(view, periods)
        return (
            np.where(mixed, after(self.comparable), after(self.central))
            if mixed.any()
            else after(self.central)
        )

    def is_published(self, view: View, periods: range) -> Mask:
        """Which periods rest on published values alone: none forecast, interpolated or spliced."""
        own = self.series.frequency
        as_published = view_of(self.published, self.first, own, view, periods, self.method)
        return np.isclose(as_published, self.view(view, periods), rtol=1e-9, atol=1e-9)

    def newest(self, view: View) -> float:
        """The view's last value that needs no forecast, or NaN."""
        span, known = view.span(self.series.frequency), np.flatnonzero(~np.isnan(self.published))
        stop = (self.first + int(known.max(initial=-1)) + 1) // span
        values = self.view(view, range(self.first // span, stop))
        return float(np.append(np.nan, values[~np.isnan(values)])[-1])

    def _holds_a_break(self, view: View, periods: range) -> Mask:
        past = len(self.central) - self.draws.shape[1]
        old, new = self.central[:past], self.comparable[:past]
        if np.array_equal(old, new, equal_nan=True):
            return np.zeros(len(periods), dtype=bool)
        # Within one base, a splice is one factor or one shift.
        with np.errstate(all="ignore"):
            splices = np.pad(
                [new / old, new - old], ((0, 0), (0, self.draws.shape[1])), "edge" if past else "constant"
            )
        parts = within_periods(splices, self.first, view.span(self.series.frequency), periods, self.method)
        same = np.isclose(parts, parts[..., :1], rtol=1e-9, atol=0, equal_nan=True).all(axis=-1)
        return np.asarray(~same.any(axis=0))
