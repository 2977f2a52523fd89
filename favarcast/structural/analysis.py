"""One shock in one fitted system, as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from favarcast.errors import InputError
from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array
from favarcast.panel.settings import band_label
from favarcast.panel.tables import product_columns
from favarcast.structural.bootstrap import Draw
from favarcast.structural.identification import Shocks
from favarcast.structural.outputs import Output
from favarcast.structural.responses import common_shares, historical_decomposition, variance_shares

OTHER, BASELINE = "other shocks", "baseline"
# An impact below this share of the series' innovation is zero by construction or by rounding.
_NO_IMPACT = 1e-8
_SUMMED_ONCE = 2  # the code of a first difference


@dataclass(frozen=True, eq=False)
class Analysis:
    fit: PanelFit
    shocks: Shocks
    shock: str
    size: float | None
    horizon: int
    outputs: Mapping[str, Output]

    def __post_init__(self) -> None:
        for name in (name for name in self.shocks.names if name in (OTHER, BASELINE)):
            raise InputError(
                f'The series "{name}" cannot name a shock, as the tables have a row of that name beside the '
                "shocks. Rename it in the data."
            )
        loadings = self.fit.loadings_of([self.shock])[0]
        deviation = np.sqrt(loadings @ self.fit.system.dynamics.covariance @ loadings)
        if (
            self.size is not None
            and abs(loadings @ self.shocks.impact[:, self._column]) <= _NO_IMPACT * deviation
        ):
            raise InputError(f'The shock does not move "{self.shock}" on impact. Leave out irf.size.')

    def responses(self, draws: Sequence[Draw] = (), bands: Sequence[float] = ()) -> pd.DataFrame:
        return self._responses(self.outputs, draws, bands)

    def factor_responses(self, draws: Sequence[Draw] = (), bands: Sequence[float] = ()) -> pd.DataFrame:
        """Of the latent factors. They have no code, and their `cumulative` is the running sum."""
        fit = self.fit
        factors = {
            name: Output((len(fit.series) + row,), (1,), (_SUMMED_ONCE,), (1,))
            for row, name in enumerate(fit.factor_names)
            if name not in fit.series
        }
        if not factors:
            return self._responses({self.shock: self.outputs[self.shock]}, draws, bands).iloc[:0]
        return self._responses(dict(sorted(factors.items())), draws, bands)

    def _responses(
        self, outputs: Mapping[str, Output], draws: Sequence[Draw], bands: Sequence[float]
    ) -> pd.DataFrame:
        """The factors follow the series as further rows of the loadings."""
        dynamics = self.fit.system.dynamics
        loadings = np.vstack([self.fit.system.observation.loadings, np.eye(len(dynamics.covariance))])
        point = self._sized(loadings[None], dynamics.responses(self._impact, self.horizon)[None])
        drawn = members = None
        if draws:
            stacked = np.array([draw.responses[..., [self._column]] for draw in draws])
            drawn = self._sized(
                np.array([np.vstack([draw.loadings, draw.factor_loadings]) for draw in draws]), stacked
            )
            if self.shocks.either_sign and self.size is None and self.shock in self.outputs:
                drawn = _turned_towards(point, drawn, self.outputs[self.shock])
        if self.shocks.admissible is not None:
            members = self._sized(
                loadings[None], dynamics.responses(self.shocks.admissible, self.horizon)[None]
            )

        columns: dict[str, list[Array]] = {}
        for output in outputs.values():
            estimates = [path[:, 0, 0] for path in output.paths(*point)]
            found = {"response": estimates[0], "cumulative": estimates[1]}
            for index, (name, prefix) in enumerate([("response", ""), ("cumulative", "cumulative_")]):
                if drawn:
                    found[name], paths = self.centred(found[name], output.paths(*drawn)[index][..., 0])
                    found |= band_columns(prefix, paths, bands)
                if members:
                    paths = output.paths(*members)[index][:, 0]
                    found |= {
                        f"{prefix}set_lower": paths.min(axis=1),
                        f"{prefix}set_upper": paths.max(axis=1),
                    }
            for name, values in found.items():
                columns.setdefault(name, []).append(values)
        keys = product_columns(
            {"shock": [self.shock], "series": list(outputs), "horizon": range(self.horizon + 1)}
        )
        return pd.DataFrame({**keys, **{name: np.concatenate(v) for name, v in columns.items()}})

    def centred(self, estimate: Array, drawn: Array) -> tuple[Array, Array]:
        """The response, and the draws for its bands, which are moved so that their median is the estimate.

        Percentile bands would count the estimator's bias twice: once in the estimate, and again in the draws.
        The draws of a set stay where they are: the estimate is only one member, and a move could break signs.
        """
        if self.shocks.admissible is not None:
            return estimate, drawn
        return estimate, drawn + (estimate - np.median(drawn, axis=1))[:, None]

    def shares(self) -> Array:
        """Of the common error and of the whole error, shaped (2, series, horizons, shocks)."""
        impact = self.all_shocks()[0]
        starts = range(min(len(self.shocks.names) + 1, impact.shape[1]))
        return np.add.reduceat(variance_shares(self.fit, impact, self.horizon), starts, axis=-1)

    def r2(self) -> Array:
        return common_shares(self.fit)

    def variance_table(self) -> pd.DataFrame:
        """Every identified shock's shares, and one row for the rest, so that `share` sums to one."""
        (shares, totals), names = self.shares(), self.all_shocks()[1]
        keys = product_columns(
            {"series": self.fit.series, "horizon": range(self.horizon + 1), "shock": names}
        )
        r2 = self.r2().repeat(shares[0].size)
        table = pd.DataFrame({**keys, "share": shares.ravel(), "total_share": totals.ravel(), "r2": r2})
        order = ["shock", "series", "horizon"]
        return table[[*order, "share", "total_share", "r2"]].sort_values(order, ignore_index=True)

    def parts(self, series: Sequence[str]) -> Array:
        """Shaped (series, T, shocks and the baseline)."""
        observation, (_, names) = self.fit.system.observation, self.all_shocks()
        paths = historical_decomposition(self.fit, self.shocks.impact)
        paths = paths[[*range(len(names)), -1]]
        parts = np.empty((len(series), paths.shape[1], len(paths)))
        for row, name in enumerate(series):
            output = self.outputs[name]
            parts[row] = (paths @ (output.signs @ observation.loadings[output.columns, :])).T
            parts[row, :, -1] += output.signs @ observation.intercepts[list(output.columns)]
        return parts

    def decomposition(self, series: Sequence[str]) -> pd.DataFrame:
        """Parts that sum to each series' common component."""
        parts, names = self.parts(series), self.all_shocks()[1]
        table = pd.DataFrame(
            product_columns({"series": series, "date": self.fit.periods, "shock": [*names, BASELINE]})
        )
        table = table.assign(date=self.fit.frequency.timestamps(table["date"]), value=parts.ravel())
        return table.sort_values(["series", "date", "shock"], ignore_index=True)

    def all_shocks(self) -> tuple[Array, list[str]]:
        """The impact matrix completed to K orthogonal shocks, and the names with one for all those added."""
        root, identified = np.linalg.cholesky(self.fit.system.dynamics.covariance), len(self.shocks.names)
        rest = (
            root @ np.linalg.qr(np.linalg.solve(root, self.shocks.impact), mode="complete").Q[:, identified:]
        )
        return np.hstack([self.shocks.impact, rest]), [*self.shocks.names, *[OTHER] * bool(rest.size)]

    def shock_path(self) -> Array:
        """The shock in each period, in standard deviations. It is zero in those that start the recursion."""
        dynamics = self.fit.system.dynamics
        path: Array = dynamics.shocks(self.fit.factors) @ np.linalg.solve(
            dynamics.covariance, self._impact[:, 0]
        )
        return path

    @property
    def members(self) -> Sequence["Analysis"]:
        """Those whose spread is the uncertainty: a posterior's draws, or else this one alone."""
        return [self]

    @property
    def _column(self) -> int:
        return self.shocks.names.index(self.shock)

    @property
    def _impact(self) -> Array:
        return self.shocks.impact[:, [self._column]]

    def _sized(self, loadings: Array, responses: Array) -> tuple[Array, Array]:
        """Scale responses (draws, horizons, K, shocks) so that the shocked series moves by `size`."""
        if self.size is None:
            return loadings, responses
        if self.shock in self.fit.series:
            impacts = loadings[:, [self.fit.series.index(self.shock)]] @ responses[:, 0]
        else:
            impacts = np.abs(responses[:, 0, [self.fit.factor_names.index(self.shock)]])
        return loadings, responses * (self.size / impacts[:, None])


def _turned_towards(
    point: tuple[Array, Array], drawn: tuple[Array, Array], shocked: Output
) -> tuple[Array, Array]:
    """Negate the draws in which the shocked series' whole path runs against the estimate's."""
    agreement = (shocked.paths(*point)[0] * shocked.paths(*drawn)[0]).sum(axis=(0, 2))
    return drawn[0], drawn[1] * np.where(agreement < 0, -1, 1)[:, None, None, None]


def band_columns(prefix: str, drawn: Array, levels: Sequence[float]) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for level in levels:
        # The k-th of n draws has k / (n + 1) below it; the default rule would narrow the bands of few draws.
        lower, upper = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=1, method="weibull")
        columns |= {f"{prefix}lower_{band_label(level)}": lower, f"{prefix}upper_{band_label(level)}": upper}
    return columns
