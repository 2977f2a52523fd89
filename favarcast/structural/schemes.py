"""From the keys of [irf] to an identification, with every name checked against the fitted system."""

from collections.abc import Mapping

from favarcast.errors import InputError, suggestion
from favarcast.models.system import PanelFit
from favarcast.numerics import Array
from favarcast.structural.identification import Identification, MaxShare, Proxy, Recursive, Timing
from favarcast.structural.settings import IrfSpec
from favarcast.structural.signs import Restriction, Signs


def shock_of(spec: IrfSpec, fit: PanelFit) -> str:
    """The shock asked for; in an ordering, by default the last."""
    last = {"recursive": fit.factor_names[-1:], "timing": spec.order[-1:]}.get(spec.identification, ())
    if not spec.shock and not last:
        raise InputError("irf.shock is not set. Name the series to shock, as in --set irf.shock=FEDFUNDS.")
    shock = spec.shock or last[0]
    _require(fit, "irf.shock", shock)
    return shock


def scheme_of(
    spec: IrfSpec,
    fit: PanelFit,
    horizon: int,
    codes: Mapping[str, int],
    instrument: Array | None,
    scales: Mapping[str, float],
) -> Identification:
    match spec.identification:
        case "recursive":
            return Recursive()
        case "timing":
            for name in spec.order:
                _require(fit, "irf.order", name)
            return Timing(spec.order)
        case "max-share":
            horizons = _span(spec.share_horizons or (horizon, horizon), "irf.share_horizons")
            return MaxShare(shock_of(spec, fit), horizons)
        case "proxy":
            if instrument is None:
                raise InputError(
                    "A proxy needs irf.instrument, and irf.instrument_source if it has its own file."
                )
            return Proxy(shock_of(spec, fit), instrument)
        case "sign":
            if not spec.restrictions:
                raise InputError('Signs need irf.restrictions, as in ["FEDFUNDS > 0", "CPIAUCSL < 0"].')
            horizons = _span(spec.restricted_horizons, "irf.restricted_horizons")
            restrictions = tuple(Restriction.parse(text, horizons, fit.series) for text in spec.restrictions)
            return Signs(shock_of(spec, fit), restrictions, codes, spec.rotations, scales=scales)


def _require(fit: PanelFit, key: str, name: str) -> None:
    if name not in (known := (*fit.series, *fit.factor_names)):
        raise InputError(f'{key}: "{name}" is no series of the balanced panel. {suggestion(name, known)}')


def _span(ends: tuple[int, int], key: str) -> range:
    if ends[0] > ends[1]:
        raise InputError(f"{key}: {ends[0]} is after {ends[1]}. Write it as [first, last].")
    return range(ends[0], ends[1] + 1)
