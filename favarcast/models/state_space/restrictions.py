"""Restrictions on loadings as a pipeline writes them: "INDPRO:F1 = 1", "A:F2 - 2*B:F2 = 0"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.errors import FitError, listing
from favarcast.numerics import Array
from favarcast.numerics.loading_restrictions import LoadingRestrictions

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
_LATENT = r"F[1-9]\d*"
_FORM = 'equations such as "A:F1 = 1" or "A:F2 - 2*B:F2 = 0", with spaces around + and -'


@dataclass(frozen=True)
class Equation:
    """Σ coefficient · loading = value, with the coefficients by (series, factor)."""

    terms: dict[tuple[str, str], float]
    value: float


def parse(text: str, observed: Sequence[str]) -> Equation:
    """Raises a ValueError that completes the sentence "It should be …"."""
    # Series' names may hold any of : + - *, so a term is known by the factor that ends it.
    factors = "|".join([*map(re.escape, observed), r"[^:]+?"])
    term = re.compile(
        rf"\s*(?P<sign>[+-]?)\s*(?:(?P<constant>{_NUMBER})|(?:(?P<times>{_NUMBER})\s*\*\s*)?"
        rf"(?P<series>\S.*?)\s*:\s*(?P<factor>{factors}))(?=\s+[+-]\s|\s*$)"
    )
    malformed = ValueError(f'{_FORM}, unlike "{text}"')
    terms: dict[tuple[str, str], float] = {}
    value = 0.0
    if text.count("=") != 1:
        raise malformed
    for side, direction in zip(text.split("="), (1, -1), strict=True):
        rest = side.strip()
        if not rest:
            raise malformed
        while rest:
            if not (found := term.match(rest)):
                raise malformed
            sign, rest = -direction if found["sign"] == "-" else direction, rest[found.end() :]
            if found["constant"]:
                value -= sign * float(found["constant"])
            else:
                key = found["series"], found["factor"]
                terms[key] = terms.get(key, 0) + sign * float(found["times"] or 1)
    if not terms:
        raise malformed
    return Equation(terms, value)


def check(equations: Sequence[Equation], latent: int, observed: Sequence[str]) -> None:
    """Refuse, as `parse` does, what no loadings of a model with these factors can satisfy."""
    factors = _factor_names(latent, observed)
    for series, factor in (key for equation in equations for key in equation.terms):
        if factor not in factors:
            raise ValueError(
                f'about the model\'s factors ({listing(factors)}), but "{series}" is given a loading on '
                f'"{factor}". Correct the name, or add the factor'
            )
        if factors.count(factor) > 1:
            raise ValueError(
                f'free of "{factor}" as a factor, as it is both a latent one and an observed series. '
                "Rename the series"
            )
        if series in observed:
            raise ValueError(f'free of "{series}", an observed factor, which loads on itself alone')
    if equations:
        coefficients, values = _matrices(equations, series_in(equations), factors)
        flat = coefficients.reshape(len(values), -1)
        missed = np.abs(flat @ np.linalg.lstsq(flat, values)[0] - values) > 1e-9 * np.abs(values).max()
        if clashing := [equation for equation, off in zip(equations, missed, strict=True) if off]:
            raise ValueError(
                f"restrictions that can all hold, but those on {listing(series_in(clashing))} cannot. "
                "Remove or correct one"
            )


def series_in(equations: Sequence[Equation]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(series for equation in equations for series, _ in equation.terms))


def latent_needed(equations: Sequence[Equation], observed: Sequence[str]) -> int:
    named = {factor for equation in equations for _, factor in equation.terms} - set(observed)
    return max((int(factor[1:]) for factor in named if re.fullmatch(_LATENT, factor)), default=0)


def on_loadings(
    equations: Sequence[Equation], series: Sequence[str], latent: int, observed: Sequence[str]
) -> LoadingRestrictions | None:
    if not equations:
        return None
    named = series_in(equations)
    if absent := [name for name in named if name not in series]:
        raise FitError(f"these restricted series have too few values in the window: {listing(absent)}")
    if latent < (needed := latent_needed(equations, observed)):
        raise FitError(f"the restrictions name F{needed}, but the panel has only {latent} latent factors")
    rows = np.array([series.index(name) for name in named])
    return LoadingRestrictions(rows, *_matrices(equations, named, _factor_names(latent, observed)))


def _factor_names(latent: int, observed: Sequence[str]) -> list[str]:
    return [*(f"F{number + 1}" for number in range(latent)), *observed]


def _matrices(
    equations: Sequence[Equation], series: Sequence[str], factors: list[str]
) -> tuple[Array, Array]:
    coefficients = np.zeros((len(equations), len(series), len(factors)))
    for row, equation in enumerate(equations):
        for (name, factor), coefficient in equation.terms.items():
            coefficients[row, series.index(name), factors.index(factor)] = coefficient
    return coefficients, np.array([equation.value for equation in equations])
