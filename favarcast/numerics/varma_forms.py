"""The four identified VARMA forms. A form is only a list of free parameters."""

from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from favarcast.numerics import Array, Indices


class Shape(Enum):
    FULL = "full"
    DIAGONAL = "diagonal"
    SCALAR = "scalar"


class Form(Enum):
    """The shapes of the AR and of the MA polynomial."""

    DMA = Shape.FULL, Shape.DIAGONAL
    DAR = Shape.DIAGONAL, Shape.FULL
    FMA = Shape.FULL, Shape.SCALAR
    FAR = Shape.SCALAR, Shape.FULL


class Orders(NamedTuple):
    """The AR and the MA order of each equation. They differ between equations only in a diagonal."""

    ar: tuple[int, ...]
    ma: tuple[int, ...]

    @classmethod
    def uniform(cls, ar: int, ma: int, size: int) -> "Orders":
        return cls((ar,) * size, (ma,) * size)

    def changed(self, side: int, equation: int, order: int) -> "Orders":
        """These orders with one replaced. Side 0 is AR and side 1 is MA."""
        sides = [list(self.ar), list(self.ma)]
        sides[side][equation] = order
        return Orders(tuple(sides[0]), tuple(sides[1]))


@dataclass(frozen=True, eq=False)
class Parameters:
    """Free parameters θ, such that [A₁ … Aₚ B₁ … B_q] = Σ θⱼ·basis[j]."""

    basis: Array  # (parameters, K, (p + q)·K), ones and zeros
    side: Indices
    equation: Indices
    lag: Indices

    def coefficients(self, values: Array) -> Array:
        count, *shape = self.basis.shape
        return (values @ self.basis.reshape(count, -1)).reshape(*values.shape[:-1], *shape)


@lru_cache(maxsize=256)
def free_parameters(form: Form, orders: Orders) -> Parameters:
    size = len(orders.ar)
    diagonal = [(i, i) for i in range(size)]
    cells_of = {
        Shape.FULL: [[(i, j)] for i in range(size) for j in range(size)],
        Shape.DIAGONAL: [[cell] for cell in diagonal],
        Shape.SCALAR: [diagonal],
    }
    free = [
        (side, lag, cells)
        for side, shape in enumerate(form.value)
        for cells in cells_of[shape]
        for lag in range(orders[side][cells[0][0]])
    ]
    basis = np.zeros((len(free), size, (max(orders.ar) + max(orders.ma)) * size))
    for index, (side, lag, cells) in enumerate(free):
        for row, column in cells:
            basis[index, row, (side * max(orders.ar) + lag) * size + column] = 1
    sides, equations, lags = np.array([(side, cells[0][0], lag) for side, lag, cells in free]).T
    return Parameters(basis, sides, equations, lags)


@lru_cache(maxsize=4096)
def nested_parameters(form: Form, largest: Orders, orders: Orders) -> Indices:
    """Which free parameters of the `largest` model stay free at smaller `orders`."""
    free = free_parameters(form, largest)
    return np.flatnonzero(free.lag < np.array(orders)[free.side, free.equation])


@lru_cache(maxsize=4096)
def most_regressors(form: Form, orders: Orders) -> int:
    """The number of regressors in the longest equation."""
    return int(free_parameters(form, orders).basis.sum(axis=(0, 2)).max())
