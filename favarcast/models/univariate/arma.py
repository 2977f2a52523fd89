"""`arma`: the VARMA estimator on the target alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np

from favarcast.models.base import Fitted, require_recent
from favarcast.models.common.varma_model import VarmaModel
from favarcast.models.equations import Block, Choice, Steps, Units, choices, for_target
from favarcast.models.prediction import OK, Prediction
from favarcast.numerics import Array
from favarcast.numerics.arma import fit_armas
from favarcast.numerics.components import standardise
from favarcast.numerics.varma import Varma
from favarcast.numerics.varma_forms import Form
from favarcast.panel.cleaning import spans
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets, observed_rows, own_history
from favarcast.panel.window import Window
from favarcast.tags import saved_as


@saved_as("arma")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedArma(Fitted):
    means: Array
    scales: Array
    processes: tuple[Varma, ...]

    def predict(self, window: Window) -> Prediction:
        history = (own_history(window, self.targets) - self.means) / self.scales
        paths = np.empty((len(self.targets), self.horizons.longest))
        for target, (process, start, stop) in enumerate(zip(self.processes, *spans(history), strict=True)):
            known, late = history[start:stop, target, None], len(history) - stop
            require_recent(known, process.presample + 1)
            path = process.forecast(known, late + self.horizons.longest)[0]
            history[stop:, target], paths[target] = path[:late], path[late:]
        values = self.means[:, None] + self.scales[:, None] * self.horizons.of_path(paths)
        return Prediction(values, self.means + self.scales * history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        for target, process in zip(self.targets, self.processes, strict=True):
            yield from choices(target, {"orders.ar": len(process.ar), "orders.ma": len(process.ma)})

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        history = (self.predict(window).history - self.means) / self.scales
        for row, (target, start) in enumerate(zip(self.targets, spans(history)[0], strict=True)):
            units = Units((target,), self.means[[row]], self.scales[[row]])
            yield from for_target(target, units.varma(self.processes[row], history[start:, [row]]))


class Arma(VarmaModel):
    """ARMA of the demeaned target alone."""

    kind: ClassVar[str] = "arma"
    univariate: ClassVar[bool] = True
    form: ClassVar[Form] = Form.FMA  # With one variable the four forms are the same.

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        history = own_history(window, targets)[observed_rows(window, targets)]
        long_lags = self.check_length(window, len(history), 1)
        standardised, means, scales = standardise(history)
        grid = product(range(1, self.max_orders[0] + 1), range(self.max_orders[1] + 1))
        orders, limits = (
            list(grid) if self.orders == "auto" else [self.orders],
            (self.ar_limit, self.ma_limit),
        )
        return FittedArma(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            means=means,
            scales=scales,
            processes=fit_armas(standardised.T.copy(), long_lags, orders, self.penalty_power, limits),
        )
