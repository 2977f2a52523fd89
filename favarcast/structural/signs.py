"""Identification by the signs and the ranking of responses."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from favarcast.errors import InputError, suggestion
from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array, Indices
from favarcast.structural.identification import Identification, Shocks, innovation_root
from favarcast.structural.responses import cumulate

_RESTRICTION = re.compile(
    r"(?P<cumulative>cumulative\s+)?(?P<left>.+?)\s*(?P<relation>[<>])=?\s*(?P<right>.+?)"
    r"(?:\s+at\s+(?P<first>\d{1,3})(?:\s*-\s*(?P<last>\d{1,3}))?)?"
)
_BATCH = 2000
_MOST_KEPT = 2000


@dataclass(frozen=True)
class Restriction:
    """The response of `larger` is at least that of `smaller` at these horizons. None stands for zero."""

    text: str
    larger: str | None
    smaller: str | None
    horizons: range
    cumulative: bool

    @classmethod
    def parse(cls, text: str, horizons: range, series: Collection[str]) -> "Restriction":
        """Read "A > 0", "A < B" or "cumulative A < 0 at 3-12"."""
        match = _RESTRICTION.fullmatch(text.strip())
        if match and match["first"]:
            horizons = range(int(match["first"]), int(match["last"] or match["first"]) + 1)
        if match and match["right"] not in series and re.search("[<>]", match["right"]):
            raise InputError(
                f'irf.restrictions: "{text}" holds several restrictions. Write a list, as in '
                '["A > 0", "B < 0"].'
            )
        if not match or not horizons or match["left"] == match["right"]:
            raise InputError(
                f'irf.restrictions: "{text}" is not a restriction. Write "A > 0", "A < B", or '
                '"cumulative A < 0 at 3-12".'
            )
        sides = [None if side == "0" else side for side in (match["left"], match["right"])]
        for side in sides:
            if side is not None and side not in series:
                raise InputError(f'irf.restrictions: "{side}" names no series. {suggestion(side, series)}')
        larger, smaller = sides if match["relation"] == ">" else sides[::-1]
        return cls(text, larger, smaller, horizons, bool(match["cumulative"]))


@dataclass(frozen=True, eq=False)
class Signs(Identification):
    """Uniformly drawn directions that meet every restriction, and the one nearest their median response."""

    shock: str
    restrictions: tuple[Restriction, ...]
    codes: Mapping[str, int]
    rotations: int
    enough: int | None = None  # stop once this many are accepted
    scales: Mapping[str, float] = field(default_factory=dict)  # of the levels
    count_negatives: bool = True

    def identify(self, fit: PanelFit, random: np.random.Generator) -> Shocks:
        root = innovation_root(fit)
        responses = fit.system.dynamics.responses(root, max(one.horizons[-1] for one in self.restrictions))
        margins = [self._margins(fit, one, responses) for one in self.restrictions]
        kept, failures, tried, accepted = [], np.zeros(len(margins), dtype=int), 0, 0
        while tried < self.rotations and accepted < (self.enough or np.inf):
            directions = random.standard_normal((len(root), min(_BATCH, self.rotations - tried)))
            # Each direction stands for its negative too: take whichever meets more restrictions.
            met, opposite = (
                np.array([(sign * m @ directions >= 0).all(axis=0) for m in margins]) for sign in (1, -1)
            )
            flip = opposite.sum(axis=0) > met.sum(axis=0)
            met, directions = np.where(flip, opposite, met), np.where(flip, -directions, directions)
            if accepted < _MOST_KEPT:
                kept.append(directions[:, met.all(axis=0)])
            failures += (~met).sum(axis=1)
            tried, accepted = tried + met.shape[1], accepted + int(met.all(axis=0).sum())
        if not accepted:
            way_out = (
                "Drop it, shorten its horizons, or raise irf.rotations."
                if len(root) > 1
                else "A model of one factor has only one shock: raise its `factors` under [models]."
            )
            raise InputError(
                f"None of {tried:,} rotations meets irf.restrictions. The one that failed most is "
                f'"{self.restrictions[failures.argmax()].text}", in {failures.max() / tried:.0%} of them. '
                + way_out
            )
        directions = np.hstack(kept)[:, : self.enough or _MOST_KEPT]
        admissible = root @ (directions / np.linalg.norm(directions, axis=0))
        # Of a shock and its negative, at most one is accepted.
        share = accepted / tried / (2 if self.count_negatives else 1)
        return Shocks((self.shock,), _median_target(fit, admissible), {"accepted_share": share}, admissible)

    def in_draw(self, rows: Indices) -> "Signs":
        """One accepted rotation a draw, so that the bands cover the set as well as sampling error."""
        return replace(self, enough=1)

    def _margins(self, fit: PanelFit, restriction: Restriction, responses: Array) -> Array:
        """Rows m, one a horizon, such that a direction q meets the restriction where m·q ≥ 0."""

        def side(name: str | None) -> Array:
            if name is None:
                return np.zeros(responses.shape[::2])
            path: Array = fit.loadings_of([name])[0] @ responses
            level: Array = self.scales.get(name, 1) * cumulate(path[None], [self.codes[name]])[0]
            return level if restriction.cumulative else path

        return (side(restriction.larger) - side(restriction.smaller))[restriction.horizons]


def _median_target(fit: PanelFit, admissible: Array) -> Array:
    """Fry and Pagan's choice. Medians taken response by response would belong to no single shock."""
    if admissible.shape[1] == 1:
        return admissible
    impacts = fit.system.observation.loadings @ admissible
    spread = np.maximum(impacts.std(axis=1, keepdims=True), np.finfo(float).tiny)
    distances = (((impacts - np.median(impacts, axis=1, keepdims=True)) / spread) ** 2).sum(axis=0)
    return admissible[:, [distances.argmin()]]
