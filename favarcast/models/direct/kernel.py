"""Kernel ridge: the future of past periods that resembled this one, in the panel and in the target.

With G the inner products of the panel's smoothed series, O the target's trailing means, Z those
standardised, and d the distance under 0.7 G + 0.3 ZZ'/6, the kernel is
10 + 0.25 G + 0.03 OO' + exp(−d/√2). `ridge` leaves out the last term, and `robust-kernel` takes the
target's trend, seasons and spikes out first.

The kernel's diagonal gains v/w, each scaled to a mean of one. The weight w halves every `discount_years`
into the past. The volatility v is an exponential average of the target's distance from the mean of its six
values before, and at least 0.05. Each lead of the demeaned target is then predicted on its own.
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from favarcast.models.base import Coarser, Count, Fitted, Model, require_recent, status_by_step
from favarcast.models.direct.panel_states import PanelStates, merged_states, moments, panel_states
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array, Mask
from favarcast.numerics.kernel import block_means, dual_weights, exponential_average, trailing_means
from favarcast.panel.adjustments.seasons import in_periods, recent_pattern
from favarcast.panel.cleaning import varies, without_spikes
from favarcast.panel.horizons import Horizons
from favarcast.panel.seasonality import FEWEST_YEARS
from favarcast.panel.settings import Added
from favarcast.panel.targets import Targets, completed_history, observed_rows
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as

Lengths = Annotated[tuple[Count, ...], Field(min_length=1)]

# The prior variance of the intercept: large beside the other terms, so that it is hardly shrunk.
_CONSTANT = 10
_FEWEST_ROWS = 8
_SURPRISE_PERIODS = 6
_STRIP = 32
_FEWEST_UNMERGED = 100
_FEWEST_FOR_MEDIAN = 4


def _trailing_moments(trailing: Array) -> tuple[Array, Array]:
    """The `moments` of trailing means (targets, rows, lengths), shaped (targets, 1, lengths)."""
    means, scales = moments(np.asfortranarray(trailing.swapaxes(0, 1)))
    return means[:, None], scales[:, None]


@saved_as("similarity")
@dataclass(frozen=True)
class Similarity:
    """The weights of the kernel's terms."""

    panel: float
    own: float
    nonlinear: float
    own_share: float

    def sides(self, norms: Array, own: Array, z: Array) -> tuple[Array, Array]:
        """Rows a and b, each (2, periods, d), whose products a·b are the kernel's terms without G.

        The first is 10 + 0.03 OO'. The second is d²/2 = ½|x|² + ½|y|² − x·y, less G's part of x·y. `norms`
        is the diagonal of G.
        """
        share, ones = self.own_share / z.shape[1], np.ones((len(z), 1))
        halves = ((1 - self.own_share) * norms + share * np.vecdot(z, z))[:, None] / 2
        left = np.hstack([self.own * own, _CONSTANT * ones, 0 * ones]), np.hstack([-share * z, halves, ones])
        right = np.hstack([own, ones, ones]), np.hstack([z, ones, halves])
        return np.array(left), np.array(right)

    def between(self, products: Array, left: Array, right: Array) -> Array:
        """The kernel of two sets of periods, from their G and their `sides`."""
        kernel: Array = left[0] @ right[0].T + self.panel * products
        if self.nonlinear:
            term = left[1] @ right[1].T - (1 - self.own_share) * products
            # In place, from d²/2 to the weighted exp(−d/√2): this is a tenth of the main job's time.
            np.sqrt(np.abs(term, out=term), out=term)
            kernel += np.exp(np.subtract(np.log(self.nonlinear), term, out=term), out=term)
        return kernel


@saved_as("kernel")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedKernel(Fitted):
    panel: PanelStates
    similarity: Similarity
    lengths: tuple[int, ...]
    rows: tuple[int, int]  # those of the panel's states that were used, as a start and a stop
    means: Array
    scales: Array
    trailing: Array  # (targets, rows, lengths)
    weights: Array  # (targets, rows, steps)
    seasons: Array | None = None  # (seasons, targets): the part of each that is forecast apart
    differenced: Mask  # the targets that are forecast by their changes

    def predict(self, window: Window) -> Prediction:
        history, now = completed_history(window, self.targets), self.panel.latest(window)
        depth = min(max(self.lengths), self.rows[1] - self.rows[0] + max(self.panel.spans) - 1)
        require_recent(history, depth)
        periods = np.arange(1 - depth, 1 + self.horizons.longest) + window.origin
        seasons_before, seasons_ahead = np.split(in_periods(self.seasons, periods), [depth])
        adjusted = _changes(history, self.differenced)[-depth:] - seasons_before
        recent = trailing_means((adjusted - self.means) / self.scales, self.lengths)[:, -1:]
        states = self.panel.states[slice(*self.rows)]
        products, norms = (states @ now)[None], np.vecdot(states, states)
        values = np.empty((len(self.targets), len(self.horizons.steps)))
        by_target = zip(recent, self.trailing, *_trailing_moments(self.trailing), strict=True)
        for target, (latest, past, centre, spread) in enumerate(by_target):
            left, _ = self.similarity.sides(np.array([now @ now]), latest, (latest - centre) / spread)
            _, right = self.similarity.sides(norms, past, (past - centre) / spread)
            values[target] = self.similarity.between(products, left, right) @ self.weights[target]
        usual = self.means + seasons_ahead
        usual = np.where(self.differenced, history[-1] + usual.cumsum(axis=0), usual)
        return Prediction(self.horizons.of_path(usual.T) + self.scales[:, None] * values, history)


def _changes(history: Array, differenced: Mask) -> Array:
    """Differences of the marked columns. The first row, which has none, takes the second's."""
    changes = np.diff(history, axis=0)
    return np.where(differenced, np.concatenate([changes[:1], changes]), history)


class Ridge(Model):
    """Ridge regression on the smoothed panel and the target's past, weighted to calm and recent years."""

    kind: ClassVar[str] = "ridge"
    clip: float = Field(
        1.5, gt=0, description="Interquartile ranges from the median at which series are clipped"
    )
    spans: Annotated[Lengths, Coarser((1, 2, 4), (1, 2))] = Field(
        (1, 3, 12), description="Spans of the panel's exponential averages"
    )
    lengths: Annotated[Lengths, Coarser((1, 2, 4, 8), (1, 2, 4))] = Field(
        (1, 2, 3, 6, 12, 24), description="Lengths of the target's trailing means"
    )
    panel_weight: float = Field(0.25, ge=0, description="The weight of the panel's linear term")
    own_weight: float = Field(0.03, ge=0, description="The weight of the target's linear term")
    discount_years: float = Field(10, ge=0.5, description="A period's weight halves with every so many years")
    volatility_years: float = Field(
        2, gt=0, description="The half-life of the volatility that weights periods"
    )

    merge_years: Annotated[float, Added(0.0)] = Field(
        0.0,
        ge=0,
        le=1000,
        description="Older periods count in pairs, those twice as old in threes, and so on; 0 for none",
    )

    def similarity(self) -> Similarity:
        return Similarity(self.panel_weight, self.own_weight, 0, 0)

    def differenced(self, history: Array, per_year: int) -> Mask:
        """Which targets are to be forecast by their changes."""
        return np.zeros(history.shape[1], dtype=bool)

    def seasons(self, history: Array, first: int, per_year: int) -> Array | None:
        """The targets' seasonal pattern, if it is to be forecast apart."""
        return None

    def outcomes(self, standardised: Array, per_year: int) -> Array:
        """What is learnt from the targets' values."""
        return standardised

    def periods_needed(self, window: Window, step: int) -> int:
        return max(max(self.spans) - 1 + _FEWEST_ROWS + step, window.fewest_for_factors)

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        span, skipped = observed_rows(window, targets), max(self.spans) - 1
        if span.stop - span.start <= skipped + _FEWEST_ROWS:
            raise too_short(skipped + _FEWEST_ROWS + horizons.steps[0])
        per_year = window.frequency.per_year
        rows = range(span.start + skipped, span.stop)
        every = max(round(self.merge_years * per_year), _FEWEST_UNMERGED) if self.merge_years else len(rows)
        panel, starts, products = merged_states(
            window, panel_states(window, self.clip, self.spans), rows, every
        )
        stops = np.append(starts[1:], len(rows))
        history, periods = completed_history(window, targets)[span], np.array(window.periods[span])
        differenced = self.differenced(history, per_year)
        history = _changes(history, differenced)
        seasons = self.seasons(history, periods[0], per_year)
        history = history - in_periods(seasons, periods)
        # A target that moved only in the rows skipped, as a rate stuck at zero did, is forecast to stay.
        means, scales = history[skipped:].mean(axis=0), history[skipped:].std(axis=0)
        scales = np.where(varies(history[skipped:]), scales, history.std(axis=0))
        scales[scales == 0] = 1  # An exact pattern leaves nothing to learn.
        standardised = (history - means) / scales
        trailing = trailing_means(standardised, self.lengths)[:, skipped:]
        trailing = block_means(trailing.swapaxes(0, 1), starts).swapaxes(0, 1)
        noise = block_means(self._noise(standardised, skipped, per_year), starts) / (stops - starts)[:, None]

        count, norms, similarity = len(products), products.diagonal(), self.similarity()
        usable = np.searchsorted(stops, len(rows) - np.arange(1, horizons.longest + 1), side="right")
        padded = np.pad(self.outcomes(standardised, per_year)[skipped + 1 :], ((0, horizons.longest), (0, 0)))
        leads = block_means(
            np.lib.stride_tricks.sliding_window_view(padded, horizons.longest, axis=0), starts
        )
        weights = np.empty((len(targets), count, len(horizons.steps)))
        kernel = np.zeros((count, count))
        for target, (own, centre, spread) in enumerate(
            zip(trailing, *_trailing_moments(trailing), strict=True)
        ):
            left, right = similarity.sides(norms, own, (own - centre) / spread)
            # Only the upper triangle is needed, and a strip of it stays in the processor's cache.
            for first in range(0, count, _STRIP):
                strip, rest = slice(first, first + _STRIP), slice(first, None)
                kernel[strip, rest] = similarity.between(
                    products[strip, rest], left[:, strip], right[:, rest]
                )
            # A period is at distance zero from itself, where a square root would magnify the rounding.
            linear = np.vecdot(left[0], right[0]) + similarity.panel * norms
            np.fill_diagonal(kernel, linear + similarity.nonlinear + noise[:, target])
            by_lead = dual_weights(kernel, leads[:, target], usable)
            weights[target] = horizons.of_path(by_lead.cumsum(axis=1) if differenced[target] else by_lead)
        weights[..., np.greater(horizons.steps, len(rows) - _FEWEST_ROWS)] = np.nan
        return FittedKernel(
            targets=targets,
            horizons=horizons,
            status=status_by_step(horizons, len(history), skipped + _FEWEST_ROWS),
            panel=panel,
            similarity=similarity,
            lengths=self.lengths,
            rows=(0, count),
            means=means,
            scales=scales,
            trailing=trailing,
            weights=weights,
            seasons=seasons,
            differenced=differenced,
        )

    def _noise(self, standardised: Array, skipped: int, per_year: int) -> Array:
        """The variance of each period's error, (rows, targets): higher in volatile and in distant years."""
        before = trailing_means(standardised[:-1], [_SURPRISE_PERIODS])[..., 0].T
        surprises = np.abs(standardised[1:] - before)
        rate = 1 - 0.5 ** (1 / (self.volatility_years * per_year))
        volatility = exponential_average(np.concatenate([surprises[:1], surprises]), rate)[skipped:]
        recency = 0.5 ** (np.arange(len(volatility))[::-1, None] / (self.discount_years * per_year))
        # A stretch in which the target stood still must not be taken as free of error.
        relative = volatility / np.maximum(volatility.mean(axis=0), np.finfo(float).tiny)
        noise: Array = np.maximum(relative, 0.05) / (recency / recency.mean())
        return noise


class Kernel(Ridge):
    """Kernel ridge: `ridge`, and a term for how closely each past period resembles the origin."""

    kind: ClassVar[str] = "kernel"
    nonlinear_weight: float = Field(1, ge=0, description="The weight of the term in the distance")
    own_share: float = Field(0.3, ge=0, le=1, description="The target's share in the distance")

    def similarity(self) -> Similarity:
        return Similarity(self.panel_weight, self.own_weight, self.nonlinear_weight, self.own_share)


class RobustKernel(Kernel):
    """The kernel, with a target's trend and seasons forecast apart, and the spikes of a crisis not learnt."""

    kind: ClassVar[str] = "robust-kernel"
    merge_years: Annotated[float, Added(0.0)] = Field(
        10.0, ge=0, le=1000, description=Ridge.model_fields["merge_years"].description
    )
    outcome_clip: float = Field(
        3, gt=0, description="Interquartile ranges from the last year's median at which outcomes are clipped"
    )
    seasonal_years: Annotated[int, Field(ge=FEWEST_YEARS)] = Field(
        10, description="The last years that give a plainly seasonal target its pattern"
    )

    persistence: float = Field(
        0.95, ge=0, le=1, description="A target with a higher autocorrelation is forecast by its changes"
    )

    def differenced(self, history: Array, per_year: int) -> Mask:
        """Ridge shrinks toward the mean, to which a trend or a random walk does not return."""
        adjusted = history - in_periods(self.seasons(history, 0, per_year), np.arange(len(history)))
        # With an autocorrelation of ρ, changes have 2(1 − ρ) times the variance.
        persistent: Mask = np.diff(adjusted, axis=0).var(0) < 2 * (1 - self.persistence) * adjusted.var(0)
        return persistent

    def seasons(self, history: Array, first: int, per_year: int) -> Array:
        return recent_pattern(history, first, per_year, self.seasonal_years)

    def outcomes(self, standardised: Array, per_year: int) -> Array:
        return without_spikes(standardised, max(per_year, _FEWEST_FOR_MEDIAN), self.outcome_clip)
