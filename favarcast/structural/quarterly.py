"""A monthly model's identification, restated for the same panel in quarters."""

from dataclasses import replace

import pandas as pd

from favarcast.structural.identification import Identification, MaxShare, Proxy
from favarcast.structural.signs import Signs

MONTHS = 3


def in_quarters(scheme: Identification, months: range, quarters: range) -> Identification:
    """A horizon becomes the quarter that holds it, and an instrument its mean over each quarter."""
    match scheme:
        case MaxShare():
            return replace(scheme, horizons=_quarters_of(scheme.horizons))
        case Signs():
            restrictions = (replace(one, horizons=_quarters_of(one.horizons)) for one in scheme.restrictions)
            return replace(scheme, restrictions=tuple(restrictions), scales={})
        case Proxy():
            means = pd.Series(scheme.instrument, pd.Index(months) // MONTHS).groupby(level=0).mean()
            return replace(scheme, instrument=means.reindex(quarters).to_numpy())
    return scheme


def _quarters_of(horizons: range) -> range:
    return range(horizons[0] // MONTHS, horizons[-1] // MONTHS + 1)
