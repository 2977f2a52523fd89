"""Taking a model's adjustments out of a window, and putting them back into its forecasts."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.adjustments.local_means import DemeanedWindow, demeaned_window
from favarcast.panel.adjustments.plain import Adjustments, PlainWindow, plain_window
from favarcast.panel.codes import LOG_CODES, PERIODS_LOST
from favarcast.panel.horizons import Horizons
from favarcast.panel.levels import TargetPath
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window


@dataclass(frozen=True, eq=False)
class Adjusted:
    """A window at each stage: as published, with plain levels, and less local means."""

    published: Window
    plain: PlainWindow | None
    demeaned: DemeanedWindow | None
    asked: Adjustments

    @classmethod
    def of(cls, window: Window, asked: Adjustments, mean_years: float | None) -> "Adjusted":
        plain = plain_window(window, asked)
        demeaned = demeaned_window(window if plain is None else plain, mean_years) if mean_years else None
        return cls(window, plain, demeaned, asked)

    @property
    def window(self) -> Window:
        """The one that the model sees."""
        return next(one for one in (self.demeaned, self.plain, self.published) if one is not None)

    def steps_for(self, horizons: Horizons) -> Horizons:
        """Forecasts find their way back through the levels, which need every step."""
        return horizons if self.plain is None else horizons.through(horizons.longest)

    def put_back(self, targets: Targets, horizons: Horizons, values: Array, history: Array) -> Mask:
        """In place, into forecasts (targets, steps) and the history (T, targets) that they follow.

        Returns which targets have seasons in proportion to their level.
        """
        window, proportional = (
            self.published if self.plain is None else self.plain,
            np.zeros(len(targets), dtype=bool),
        )
        columns = {
            row: window.column_of[name] for row, name in enumerate(targets) if name in window.column_of
        }
        seasons = window.seasons
        if self.demeaned is not None:
            rows = slice(None) if len(columns) == len(targets) else list(columns)
            means = self.demeaned.means.take(list(columns.values()), axis=1)
            values[rows] += means[-1, :, None]
            history[:, rows] += means
        for row, column in columns.items():
            own = values[row], history[:, row]
            self._put_back_outliers(window, column, horizons, *own)
            if seasons:
                ahead = seasons.ahead(horizons.longest + seasons.per_year)[:, column]
                values[row] += calendar_of(window, targets[row]).of_path(ahead, horizons)
                history[:, row] += seasons.past[:, column]
            if self.plain is not None and (series := self.plain.adjusted.get(column)):
                plain, published = (
                    TargetPath(window, column, horizons),
                    TargetPath(self.published, column, horizons),
                )
                published.write(series.restored(plain.levels(*own), published.published), *own)
                proportional[row] = series.proportional
        return proportional

    def response_filter(self, column: int) -> Array:
        """The lag polynomial that turns a small move of an adjusted series into one of the published series.

        Seasons that are in proportion to the level count at their mean.
        """
        assert self.plain is not None
        series, code = self.plain.adjusted[column], self.published.codes[column]
        weights: Array = np.ones(series.per_year if series.year_on_year else 1)
        for _ in range(PERIODS_LOST[code] - PERIODS_LOST[series.code]):
            weights = np.convolve(weights, [1, -1])
        if code >= LOG_CODES[0] > series.code:  # The published series moves in proportion to its level.
            levels = self.published.levels[:, column]
            weights = weights / levels[~np.isnan(levels)][-1]
        return np.kron(weights, np.eye(self.published.strides[column])[0])

    def _put_back_outliers(
        self, window: Window, column: int, horizons: Horizons, values: Array, history: Array
    ) -> None:
        """Models pass over outliers, but a run of them at the end is where the series now stands."""
        late = window.lateness[column]
        if "bursts" not in self.asked:
            if shift := window.outliers.shifts[column]:
                values += shift
                history[len(window) - late :] += shift
        elif late < len(window) and window.outliers.found[-1 - late, column]:
            calendar = calendar_of(window, window.names[column])
            ahead = late + horizons.longest + calendar.stride
            lasting = window.outliers.burst(column, ahead)[np.arange(ahead) // calendar.stride]
            values += calendar.of_path(lasting[late:], horizons)
            history[len(window) - late :] += lasting[:late]
