"""Stock and Watson's EM for the gaps in a panel.

It starts from the series' means, and chooses the number of factors anew at each pass. The caller allows one
factor at most for every three series: with more, the fill is worse than the mean.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from favarcast.numerics import Array, Indices
from favarcast.numerics.aggregation import distribute
from favarcast.numerics.components import Criterion, bai_ng_choice, standardise
from favarcast.numerics.eigen import EigenFollower

# The rows and columns of the unknown values, column by column.
Cells = tuple[Indices, Indices]
# From a cross-product matrix to as many of its leading eigenvectors as there are factors.
Directions = Callable[[Array], Array]

_REMEMBERED = 6


@dataclass(frozen=True, eq=False)
class Filled:
    values: Array
    factor_count: int
    converged: bool


def fill_gaps(
    values: Array,
    most: int,
    criterion: Criterion,
    tolerance: float,
    passes: int,
    weights: Array | None = None,
    *,
    accelerated: bool = False,
) -> Filled:
    """Replace NaN by the common component, again and again, until that stops changing.

    A series whose row of `weights` spans several periods holds aggregates. It is replaced whole, by the
    common component moved as little as makes it aggregate to them.
    """
    periods, series = values.shape
    spans = np.ones((series, 1)) if weights is None else weights
    coarse = spans[:, 1:].any(axis=1)
    columns, rows = np.nonzero((np.isnan(values) | coarse).T)
    aggregates = {column: columns == column for column in np.flatnonzero(coarse)}
    eigenpairs = EigenFollower(most, rough=accelerated)

    def meeting_the_aggregates(guesses: Array) -> Array:
        for column, own in aggregates.items():
            guesses[own] = distribute(guesses[own], values[:, column], spans[column])
        return guesses

    def directions(gram: Array) -> Array:
        variances, vectors = eigenpairs(gram)
        return vectors[:, : bai_ng_choice(variances / periods, periods, series, criterion)]

    filled = values.copy()
    filled[rows, columns] = guesses = meeting_the_aggregates(
        (np.nanmean(values, axis=0) / spans.sum(axis=1))[columns]
    )
    panel = (_Wide if series > periods else _Tall)(filled, (rows, columns), directions)
    common, converged = panel.common(guesses), False
    anderson, units = _Anderson(), common.scales[columns]
    for left in reversed(range(passes)):
        last, guesses = guesses, meeting_the_aggregates(common.at((rows, columns)))
        if accelerated:
            step = (guesses - last) / units
            if (converged := float(step @ step) < tolerance * common.squares) or not left:
                break
            guesses = anderson.extrapolated(guesses, step)
            common = panel.common(guesses)
            continue
        previous, common = common, panel.common(guesses)
        change = common.squares - 2 * common.inner_product(previous) + previous.squares
        if converged := change < tolerance * previous.squares:
            break
    filled[rows, columns] = guesses
    return Filled(filled, common.factors.shape[1], converged)


class _Anderson:
    """Anderson's acceleration: the mix of the last passes' results whose steps cancel best."""

    def __init__(self) -> None:
        self._results: list[Array] = []
        self._steps: list[Array] = []

    def extrapolated(self, result: Array, step: Array) -> Array:
        # A much longer step means that the mix went wrong, or that the number of factors has changed.
        kept = 0 if self._steps and step @ step > 4 * self._steps[0] @ self._steps[0] else _REMEMBERED
        self._results, self._steps = [result, *self._results[:kept]], [step, *self._steps[:kept]]
        if len(self._steps) < 2:
            return result
        changes = step - np.array(self._steps[1:])
        gram = changes @ changes.T
        shares = np.linalg.solve(gram + (1e-8 * gram.trace() + 1e-300) * np.eye(len(gram)), changes @ step)
        mixed: Array = result - shares @ (result - np.array(self._results[1:]))
        return mixed


@dataclass(frozen=True, eq=False)
class _Common:
    """The common component FΛ' of a panel with these means and scales. It is never formed whole."""

    factors: Array
    loadings: Array
    means: Array
    scales: Array

    def at(self, cells: Cells) -> Array:
        """In the series' own units."""
        rows, columns = cells
        standardised = np.einsum("ck,ck->c", self.factors.take(rows, 0), self.loadings.take(columns, 0))
        values: Array = self.means[columns] + self.scales[columns] * standardised
        return values

    def inner_product(self, other: "_Common") -> float:
        return float(np.vdot(self.factors.T @ other.factors, self.loadings.T @ other.loadings))

    @cached_property
    def squares(self) -> float:
        return self.inner_product(self)


class _Tall:
    """With X the first standardised panel and D the few changes to it, a pass needs only D'(X + D/2)."""

    def __init__(self, first: Array, cells: Cells, directions: Directions) -> None:
        from scipy.sparse import csr_array

        self._values, self._means, self._scales = standardise(first)
        self._rows, self._columns = rows, columns = cells
        self._first_guesses, self._first_cells = first[cells], self._values[cells]
        self._first_gram, self._directions = self._values.T @ self._values, directions
        starts = np.searchsorted(columns, np.arange(first.shape[1] + 1))
        self._changes = csr_array((np.zeros(len(rows)), rows, starts), shape=first.T.shape)

    def common(self, guesses: Array) -> _Common:
        values, cells, (periods, series) = self._values, (self._rows, self._columns), self._values.shape
        self._changes.data[:] = changes = (guesses - self._first_guesses) / self._scales[self._columns]
        means = np.bincount(self._columns, changes, series) / periods
        values[cells] = self._first_cells + changes / 2
        half = self._changes @ values - np.outer(periods / 2 * means, means)
        values[cells] = self._first_cells + changes
        gram = self._first_gram + half + half.T
        shrink = np.sqrt((periods - 1) / gram.diagonal())
        gram *= np.outer(shrink, shrink)
        loadings = self._directions(gram)
        weights = loadings * shrink[:, None]
        factors = values @ weights - means @ weights
        return _Common(factors, loadings, self._means + self._scales * means, self._scales / shrink)


class _Wide:
    """With more series than periods ZZ' is the smaller matrix, and the complete series' part of it stays."""

    def __init__(self, first: Array, cells: Cells, directions: Directions) -> None:
        self._values, self._means, self._scales = standardise(np.asfortranarray(first))
        self._gappy, columns = np.unique(cells[1], return_inverse=True)
        self._part, self._cells, self._directions = first[:, self._gappy], (cells[0], columns), directions
        complete = np.delete(self._values, self._gappy, axis=1)
        self._complete_gram = complete @ complete.T

    def common(self, guesses: Array) -> _Common:
        self._part[self._cells] = guesses
        changing, self._means[self._gappy], self._scales[self._gappy] = standardise(self._part)
        self._values[:, self._gappy] = changing
        factors = self._directions(self._complete_gram + changing @ changing.T)
        return _Common(factors, self._values.T @ factors, self._means.copy(), self._scales.copy())
