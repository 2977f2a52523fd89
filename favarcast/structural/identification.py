"""Five ways from a system's innovations to shocks that have a meaning.

Each gives an impact matrix B, shaped (K, shocks): a unit shock moves the factors by its column, and
B' Σ⁻¹ B = I. Where there are K shocks, BB' = Σ.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from favarcast.errors import InputError, listing
from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array, Indices

# Below this smallest eigenvalue of their correlations, innovations are too alike to be told apart.
_COLLINEAR = 1e-8
FEWEST_INSTRUMENT_VALUES = 10
_FEWER_FACTORS = "Use fewer factors or observed series."


@dataclass(frozen=True, eq=False)
class Shocks:
    names: tuple[str, ...]
    impact: Array
    statistics: dict[str, float] = field(default_factory=dict)
    # Where a scheme fixes only a set: every impact vector that it accepted, shaped (K, accepted).
    admissible: Array | None = None
    # The scheme fits the shock's negative as well, and an impact near zero cannot tell the two apart.
    either_sign: bool = False


class Identification(ABC):
    @abstractmethod
    def identify(self, fit: PanelFit, random: np.random.Generator) -> Shocks:
        """Raises InputError where the scheme cannot be met."""

    def in_draw(self, rows: Indices) -> "Identification":
        """The scheme for a bootstrap draw whose innovations are those of `rows`."""
        return self


def cholesky(covariance: Array, names: tuple[str, ...], way_out: str) -> Array:
    scales = np.sqrt(covariance.diagonal())
    if not scales.all() or np.linalg.eigvalsh(covariance / np.outer(scales, scales))[0] < _COLLINEAR:
        raise InputError(f"The innovations of {listing(names)} are collinear. {way_out}")
    return np.linalg.cholesky(covariance)


def innovation_root(fit: PanelFit) -> Array:
    return cholesky(fit.system.dynamics.covariance, fit.factor_names, _FEWER_FACTORS)


def signed(impact: Array, loadings: Array) -> Array:
    """The shock that raises the series with these loadings, as a matrix of one column."""
    return (impact if loadings @ impact >= 0 else -impact)[:, None]


@dataclass(frozen=True)
class Recursive(Identification):
    """No factor responds within the period to the shock of a later one. Observed factors come last."""

    first: tuple[str, ...] = ()  # factors that are moved to the front

    def order(self, fit: PanelFit) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.first, *fit.factor_names)))

    def identify(self, fit: PanelFit, random: np.random.Generator) -> Shocks:
        names = self.order(fit)
        rows = [fit.factor_names.index(name) for name in names]
        root = cholesky(fit.system.dynamics.covariance[np.ix_(rows, rows)], names, _FEWER_FACTORS)
        return Shocks(names, root[np.argsort(rows)])


@dataclass(frozen=True)
class Timing(Identification):
    """The same for K series of the panel: B = Λ⁻¹ chol(Λ Σ Λ'), with Λ their loadings."""

    order: tuple[str, ...]
    model: str = "NAME"  # for the message

    def identify(self, fit: PanelFit, random: np.random.Generator) -> Shocks:
        count = len(fit.factor_names)
        if len(self.order) != count:
            latent = len(self.order) - sum(name in fit.series for name in fit.factor_names)
            raise InputError(
                f"irf.order names {len(self.order)} series, but a timing scheme needs one for each of the "
                f"model's factors, which are {listing(fit.factor_names)}. Name {count} series"
                + (f", or set models.{self.model}.factors = {latent}." if latent > 0 else ".")
            )
        loadings = fit.loadings_of(self.order)
        covariance = loadings @ fit.system.dynamics.covariance @ loadings.T
        root = cholesky(
            covariance,
            self.order,
            "Put series of different kinds in irf.order, or fewer, with fewer factors.",
        )
        return Shocks(self.order, np.linalg.solve(loadings, root))


@dataclass(frozen=True)
class MaxShare(Identification):
    """Uhlig's shock: the one that explains most of a series' common error variance, summed over horizons."""

    series: str
    horizons: range

    def identify(self, fit: PanelFit, random: np.random.Generator) -> Shocks:
        root, loadings = innovation_root(fit), fit.loadings_of([self.series])[0]
        if not loadings.any():
            raise InputError(f'"{self.series}" loads on no factor. Name another series in irf.shock.')
        responses = loadings @ fit.system.dynamics.responses(root, self.horizons[-1])
        # The response at lag l is part of the error at every horizon from l on.
        weights = np.minimum(self.horizons.stop - np.arange(len(responses)), len(self.horizons))
        direction = np.linalg.eigh(responses.T * weights @ responses).eigenvectors[:, -1]
        return Shocks((self.series,), signed(root @ direction, loadings), either_sign=True)


@dataclass(frozen=True, eq=False)
class Proxy(Identification):
    """The impact is proportional to the innovations' covariance with an instrument."""

    series: str
    instrument: Array  # for each period of the fit, NaN where it has no value

    def identify(self, fit: PanelFit, random: np.random.Generator) -> Shocks:
        dynamics, loadings = fit.system.dynamics, fit.loadings_of([self.series])[0]
        rows = np.flatnonzero(~np.isnan(self.instrument))
        rows = rows[rows >= dynamics.presample]
        if len(rows) < FEWEST_INSTRUMENT_VALUES or np.ptp(self.instrument[rows]) == 0:
            problem = f"has {len(rows)} values" if len(rows) < FEWEST_INSTRUMENT_VALUES else "is constant"
            raise InputError(
                f"irf.instrument {problem} in the sample ({fit.span}), but needs at least "
                f"{FEWEST_INSTRUMENT_VALUES} values that vary. Widen data.start and data.end, check the "
                "instrument's dates, or use another."
            )
        instrument, innovations = self.instrument[rows], dynamics.shocks(fit.factors)[rows]
        instrument, innovations = instrument - instrument.mean(), innovations - innovations.mean(axis=0)
        slopes = instrument @ innovations / (instrument @ instrument)
        impact = slopes / np.linalg.norm(np.linalg.solve(innovation_root(fit), slopes))

        explained = instrument * (loadings @ slopes)
        unexplained, freedom = innovations @ loadings - explained, len(rows) - 2
        strength = explained @ explained * freedom
        statistics = {
            "first_stage_f": strength / (unexplained @ unexplained),
            "first_stage_f_robust": strength
            * (instrument @ instrument)
            / (len(rows) * ((instrument * unexplained) ** 2).sum()),
            "instrument_periods": len(rows),
        }
        return Shocks((self.series,), signed(impact, loadings), statistics)

    def in_draw(self, rows: Indices) -> "Proxy":
        return Proxy(self.series, self.instrument[rows])
