"""One shock in every draw of a posterior, summed up in the same tables."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from favarcast.errors import InputError
from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Draw
from favarcast.structural.identification import Identification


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

    def responses(self, draws: Sequence[Draw] = (), bands: Sequence[float] = ()) -> pd.DataFrame:
        own = [
            Draw(
                one.fit.system.observation.loadings,
                one.fit.system.dynamics.responses(one.shocks.impact, self.horizon),
            )
            for one in self.drawn
        ]
        return super().responses(draws or own, bands)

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
