"""Past nowcasts of coarser series, made in each month of their period, beside an autoregression's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from favarcast.errors import FitError, Notes
from favarcast.evaluation.publication import Publication
from favarcast.models.fitting.coarse import continued
from favarcast.models.prediction import OK
from favarcast.models.state_space.estimation import StateSpaceModel
from favarcast.numerics import Array
from favarcast.numerics.news import expected_values
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, lag_matrix, least_squares, schwarz
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window

BENCHMARK = "ar"
MOST_LAGS = 4


@dataclass(frozen=True)
class PastNowcast:
    target: str
    model: str
    origin: int
    date: int  # the last month of the period that is nowcast
    value: float
    status: str


@dataclass(frozen=True, eq=False)
class NowcastRace:
    publication: Publication
    models: Mapping[str, StateSpaceModel]
    targets: Sequence[str]


def nowcasts_at(race: NowcastRace, origin: int) -> tuple[list[PastNowcast], Notes]:
    """Estimate every model on what was published at `origin`, and nowcast the period that it lies in."""
    window = race.publication.window(origin)
    methods: dict[str, Callable[[Window, str], float]] = {BENCHMARK: autoregression_nowcast}
    methods |= {name: partial(_estimate_and_nowcast, model) for name, model in race.models.items()}
    nowcasts = [
        PastNowcast(target, name, origin, origin + _ahead(window, target), *_attempt(method, window, target))
        for target in race.targets
        for name, method in methods.items()
    ]
    return nowcasts, window.notes


def factor_nowcast(factors: SmoothedFactors, window: Window, target: str) -> float:
    """The smoothed common component at the end of the target's current period."""
    if target not in factors.series:
        raise FitError("the target has too few published values, or is constant")
    values = factors.standardised(window, _ahead(window, target), crises=True)
    column = factors.series.index(target)
    expected = expected_values(factors.model, values)[-1, column]
    return float(factors.means[column] + factors.scales[column] * expected)


def autoregression_nowcast(window: Window, target: str) -> float:
    """An AR at the target's own frequency, iterated over the periods that are not yet published."""
    column = window.column_of[target]
    stride = window.strides[column]
    history = np.append(window.outliers.blanked[:, column], np.full(_ahead(window, target), np.nan))
    path = history[(len(history) - 1) % stride :: stride]
    coefficients = _autoregression(path)
    return float(continued(path, coefficients[1:], coefficients[0])[-1])


def _autoregression(series: Array) -> Array:
    """The constant and slopes, with the lags chosen by BIC on the rows that the longest candidate has."""
    rows = lag_matrix(series[:, None], MOST_LAGS + 1, MOST_LAGS)
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < (needed := ROWS_PER_REGRESSOR * (MOST_LAGS + 1)):
        raise FitError(f"needs at least {needed + MOST_LAGS} consecutive published values of the target")
    outcomes, regressors = rows[:, 0], np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    sizes = np.arange(2, MOST_LAGS + 2)
    fits = [least_squares(regressors[:, :size], outcomes) for size in sizes]
    squares = [np.sum((outcomes - regressors[:, : len(fit)] @ fit) ** 2) for fit in fits]
    return fits[int(schwarz(np.log(squares), sizes, len(rows)).argmin())]


def _estimate_and_nowcast(model: StateSpaceModel, window: Window, target: str) -> float:
    return factor_nowcast(model.smoothed_factors(window), window, target)


def _ahead(window: Window, target: str) -> int:
    """The periods from the origin to the end of the target's own."""
    return int((-1 - window.origin) % window.strides[window.column_of[target]])


def _season(window: Window, target: str) -> float:
    if not (seasons := window.seasons):
        return 0
    return float(seasons.continued(_ahead(window, target))[-1, window.column_of[target]])


def _attempt(method: Callable[[Window, str], float], window: Window, target: str) -> tuple[float, str]:
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            return method(window, target) + _season(window, target), OK
    except FitError as error:
        return np.nan, str(error)
    except (np.linalg.LinAlgError, FloatingPointError) as error:
        return np.nan, f"numerical failure: {error}"
