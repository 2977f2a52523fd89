"""The settings of the VARMA estimator, which the factor systems and `arma` share."""

from itertools import count
from typing import Annotated, ClassVar

from pydantic import Field

from favarcast.models.base import Auto, Coarser, Count, CountOrZero, Model
from favarcast.numerics.dufour_pelletier import LongVar, choose_orders, estimate, long_var_order
from favarcast.numerics.polynomials import LARGEST_ROOT
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.numerics.varma import Varma
from favarcast.numerics.varma_forms import Form, Orders, most_regressors
from favarcast.panel.settings import by_parts
from favarcast.panel.window import Window, too_short


class VarmaModel(Model):
    """The settings of Dufour and Pelletier's estimator."""

    form: ClassVar[Form]
    orders: Annotated[tuple[Count, CountOrZero] | Auto, by_parts("ar", "ma")] = Field(
        "auto", description="The AR and MA orders: [p, q], or the keys `orders.ar` and `orders.ma`"
    )
    max_orders: Annotated[tuple[Count, CountOrZero], Coarser(annual=(2, 1))] = Field(
        (4, 2), description="The largest orders that `auto` tries"
    )
    penalty_power: float = Field(1.3, gt=0, le=10, description="The power of log n in the criterion")
    long_lags: Count | Auto = Field("auto", description="Lags of the long autoregression in step 1")
    ar_limit: float = Field(LARGEST_ROOT, gt=0, le=1, description="The cap on inverse AR roots")
    ma_limit: float = Field(0.99, gt=0, le=1, description="The cap on inverse MA roots")

    @property
    def root_cap(self) -> float:
        return self.ar_limit

    def check_length(self, window: Window, periods: int, size: int) -> int:
        """Refuse a sample too short for the smallest candidate. Returns the lags of the long VAR."""
        if (needed := self.shortest_sample(size, periods)) > periods:
            raise too_short(needed)
        if not self._suffices(periods, size, self._largest):
            self.note_passed_over(window)
        return self._long_lags(periods, size)

    def fit_varma(self, long_var: LongVar) -> Varma:
        if self.orders == "auto":
            orders = choose_orders(long_var, self.form, self.max_orders, self.penalty_power)
        else:
            orders = Orders.uniform(*self.orders, long_var.values.shape[1])
        return estimate(long_var, self.form, orders, self.ar_limit, self.ma_limit)

    def shortest_sample(self, size: int, at_least: int) -> int:
        smallest = (1, 0) if self.orders == "auto" else self.orders
        return next(length for length in count(at_least) if self._suffices(length, size, smallest))

    @property
    def _largest(self) -> tuple[int, int]:
        return self.max_orders if self.orders == "auto" else self.orders

    def _suffices(self, periods: int, size: int, orders: tuple[int, int]) -> bool:
        lags = self._long_lags(periods, size)
        regressors = most_regressors(self.form, Orders.uniform(*orders, size))
        return periods - lags >= max(
            max(self._largest) + ROWS_PER_REGRESSOR * regressors, ROWS_PER_REGRESSOR * lags * size
        )

    def _long_lags(self, periods: int, size: int) -> int:
        return long_var_order(periods, size) if self.long_lags == "auto" else self.long_lags
