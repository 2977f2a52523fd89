"""One shock in every draw of a posterior, summed up in the same tables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from favarcast.errors import InputError
from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Draw
from favarcast.structural.identification import Identification
from favarcast.structural.outputs import Output


def identify_draws(
    at_mean: Analysis, fits: Sequence[PanelFit], scheme: Identification, seed: int
) -> list[Analysis]:
    """Those of the draws in which the scheme can be met."""
    scheme, found = scheme.in_draw(np.arange(len(at_mean.fit.periods))), []
    for number, fit in enumerate(fits):
        with suppress(InputError, np.linalg.LinAlgError):
            shocks = scheme.identify(fit, np.random.default_rng([seed, number]))
            found.append(replace(at_mean, fit=fit, shocks=shocks))
    return found


@dataclass(frozen=True, eq=False)
class PosteriorAnalysis(Analysis):
    """Responses are the draws' medians. Shares and parts are their means, because medians do not add up."""

    drawn: Sequence[Analysis]

    @property
    def members(self) -> Sequence[Analysis]:
        return self.drawn

    @cached_property
    def _own_draws(self) -> list[Draw]:
        return [
            Draw(
                one.fit.system.observation.loadings,
                one.fit.system.dynamics.responses(one.shocks.impact, self.horizon),
                np.eye(len(one.fit.factor_names)),
            )
            for one in self.drawn
        ]

    def _responses(
        self, outputs: Mapping[str, Output], draws: Sequence[Draw], bands: Sequence[float]
    ) -> pd.DataFrame:
        return super()._responses(outputs, draws or self._own_draws, bands)

    def centred(self, estimate: Array, drawn: Array) -> tuple[Array, Array]:
        return np.median(drawn, axis=1), drawn

    def shares(self) -> Array:
        """A draw in which a series loads on nothing has no share of its common component, and is left out."""
        sums, counts = np.zeros((2, *super().shares().shape))
        for one in self.drawn:
            shares = one.shares()
            sums += np.nan_to_num(shares)
            counts += ~np.isnan(shares)
        means: Array = sums / np.where(counts > 0, counts, np.nan)
        return means

    def r2(self) -> Array:
        values: Array = np.asarray(sum(one.r2() for one in self.drawn)) / len(self.drawn)
        return values

    def parts(self, series: Sequence[str]) -> Array:
        values: Array = np.asarray(sum(one.parts(series) for one in self.drawn)) / len(self.drawn)
        return values
