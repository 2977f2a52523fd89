"""What a fit shows a researcher: the orders that it chose, and its parameters in blocks.

A series is in the units of its transformed values, and a latent factor in those of the table `factors`.
Every term of an equation is added, the MA terms too. Lag 1 is the newest period that a forecast knows.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.varma import Varma

NO_COLUMN = ("",)
# The horizons whose equations are wanted, where each has its own.
Steps = Sequence[int]


class Choice(NamedTuple):
    """Named by the key that would fix it. A fit may offer several such keys: the model's own are shown."""

    target: str
    setting: str
    value: float
    horizon: int | None = None  # where each horizon has an equation of its own
    member: tuple[str, ...] = ()  # in a pool, its name, after those of any inner pools that hold it


class Block(NamedTuple):
    name: str
    values: Array  # (lags, rows, columns), or without lags (rows, columns) or (rows,)
    rows: Sequence[str]
    columns: Sequence[str] = NO_COLUMN
    target: str | None = None  # None for what describes the whole panel
    horizon: int | None = None
    member: tuple[str, ...] = ()


Shown = TypeVar("Shown", Choice, Block)


def choices(target: str, settings: Mapping[str, float], horizon: int | None = None) -> Iterator[Choice]:
    return (Choice(target, setting, value, horizon) for setting, value in settings.items())


def for_target(target: str, blocks: Iterable[Block], horizon: int | None = None) -> Iterator[Block]:
    return (Block(*block[:4], target, horizon) for block in blocks)


def of_member(name: str, shown: Iterable[Shown]) -> Iterator[Shown]:
    one: Shown
    for one in shown:
        yield one._replace(member=(name, *one.member))


def scalar(name: str, value: float, series: str) -> Block:
    return Block(name, np.array([value]), (series,))


def own_lags(name: str, slopes: Array, series: str) -> Block:
    """A polynomial in one series."""
    return Block(name, np.reshape(slopes, (-1, 1, 1)), (series,), (series,))


def latest(name: str, values: Array, names: Sequence[str], lags: int) -> Block:
    """The last rows of `values` (T, K), from which a forecast starts."""
    return Block(name, values[::-1][:lags, :, None], names)


def projection(
    target: str, mean: float, scale: float, constant: float, own: Array, shared: Array, factors: Sequence[str]
) -> list[Block]:
    """A regression of the standardised target on its `own` lags, and on the first factors (lags, count)."""
    return [
        scalar("constant", mean * (1 - own.sum()) + scale * constant, target),
        own_lags("ar", own, target),
        Block("factor", scale * shared[:, None], (target,), factors[: shared.shape[1]]),
    ]


def order_of(polynomial: Array) -> int:
    """Its lags, less the zeros that pad it to the length of others."""
    return int(np.flatnonzero(polynomial.reshape(len(polynomial), -1).any(axis=1)).max(initial=-1)) + 1


class Units(NamedTuple):
    """Variables that a model holds standardised: each is centre + scale × what the model holds."""

    names: Sequence[str]
    centres: Array
    scales: Array

    @classmethod
    def of(cls, names: Sequence[str], means: Array, scales: Array) -> "Units":
        """Where only the last variables are series. The latent factors before them stay as they are."""
        latent = len(names) - len(means), 0
        return cls(names, np.pad(means, latent), np.pad(scales, latent, constant_values=1))

    def slopes(self, polynomial: Array) -> Array:
        # The ratio comes first, so that a diagonal keeps its digits and a scalar form stays scalar.
        scaled: Array = polynomial * (self.scales[:, None] / self.scales)
        return scaled

    def regression(self, ar: Array, constant: Array | None = None) -> list[Block]:
        ar, own = self.slopes(ar), 0 if constant is None else self.scales * constant
        constant = own + self.centres - ar.sum(axis=0) @ self.centres
        return [Block("constant", constant, self.names), Block("ar", ar, self.names, self.names)]

    def covariance(self, covariance: Array) -> Block:
        return Block("covariance", covariance * np.outer(self.scales, self.scales), self.names, self.names)

    def state(self, values: Array, lags: int) -> Block:
        return latest("state", self.centres + self.scales * values, self.names, lags)

    def varma(self, process: Varma, values: Array) -> list[Block]:
        """The process, and where it stands after `values` (T, K)."""
        shocks = self.scales * process.shocks(values) if len(process.ma) else values[:0]
        return [
            *self.regression(process.ar, process.constant),
            Block("ma", -self.slopes(process.ma), self.names, self.names),
            self.covariance(process.covariance),
            self.state(values, len(process.ar)),
            latest("shock", shocks, self.names, len(process.ma)),
        ]
