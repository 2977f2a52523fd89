"""From the keys of [irf] to an identification, with every name checked against the fitted system."""

from collections.abc import Mapping

import numpy as np

from favarcast.errors import InputError, listing, suggestion
from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array
from favarcast.structural.identification import Identification, MaxShare, Proxy, Recursive, Timing
from favarcast.structural.settings import IrfSpec
from favarcast.structural.signs import Restriction, Signs

FACTOR_OF = "factor:"


def shock_of(spec: IrfSpec, fit: PanelFit) -> str:
    """The shock asked for; in an ordering, by default the last."""
    last = spec.order[-1:] if spec.identification == "timing" else ()
    if spec.identification == "recursive":
        last = _recursive(spec, fit).order(fit)[-1:]
    if not spec.shock and not last:
        raise InputError(
            "irf.shock is not set. Name the series to shock with --set irf.shock=SERIES, one of "
            f"{listing(fit.series)}."
        )
    shock = _named(fit, "irf.shock", spec.shock or last[0])
    if spec.identification == "recursive" and shock not in fit.factor_names:
        raise InputError(
            f'irf.shock is "{shock}", but a recursive shock is to one of the factors, '
            f"{listing(fit.factor_names)}. Name one of those, or add the series to "
            f"models.{spec.model}.observed."
        )
    if spec.identification == "timing" and shock not in _order(spec, fit):
        raise InputError(
            f'irf.shock is "{shock}", but a timing scheme has shocks only to the series of irf.order, '
            f"{listing(spec.order)}. Name one of those, or put it in irf.order."
        )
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
            return _recursive(spec, fit)
        case "timing":
            if not spec.order:
                raise InputError(
                    'irf.identification is "timing", which needs irf.order: one series for each factor, '
                    f"slowest first, as in --set irf.order=A,B,C. The series are {listing(fit.series)}."
                )
            return Timing(_order(spec, fit), spec.model)
        case "max-share":
            horizons = _span(spec.share_horizons or (horizon, horizon), "irf.share_horizons")
            return MaxShare(shock_of(spec, fit), horizons)
        case "proxy":
            if instrument is None:
                raise InputError(
                    'irf.identification is "proxy", which needs an instrument. Name a series of the data in '
                    "irf.instrument, or a file in irf.instrument_source."
                )
            return Proxy(shock_of(spec, fit), instrument)
        case "sign":
            if not spec.restrictions:
                raise InputError(
                    'irf.identification is "sign", which needs irf.restrictions. Give them as in '
                    """--set 'irf.restrictions=["RATE > 0", "PRICES < 0 at 0-5"]', with your series."""
                )
            horizons = _span(spec.restricted_horizons, "irf.restricted_horizons")
            restrictions = tuple(Restriction.parse(text, horizons, fit.series) for text in spec.restrictions)
            return Signs(
                shock_of(spec, fit),
                restrictions,
                codes,
                spec.rotations,
                scales=scales,
                count_negatives=spec.count_negatives,
            )


def is_timing_order(spec: IrfSpec, fit: PanelFit) -> bool:
    """An order of series alone, not all of them factors, is no order for a recursive scheme."""
    return set(spec.order) <= set(fit.series) and not set(spec.order) <= set(fit.factor_names)


def _recursive(spec: IrfSpec, fit: PanelFit) -> Recursive:
    if is_timing_order(spec, fit):
        return Recursive()
    order = _order(spec, fit)
    if not (series := [name for name in order if name not in fit.factor_names]):
        return Recursive(order)
    raise InputError(
        f'irf.order: "{series[0]}" is not one of the factors, {listing(fit.factor_names)}. '
        f'Write "{FACTOR_OF}{series[0]}" for the factor that it loads on most.'
    )


def _order(spec: IrfSpec, fit: PanelFit) -> tuple[str, ...]:
    order = tuple(_named(fit, "irf.order", name) for name in spec.order)
    for position, name in enumerate(order):
        if (earlier := order.index(name)) < position:
            raise InputError(
                f'irf.order: "{spec.order[earlier]}" and "{spec.order[position]}" are both {name}. '
                "Name each once."
            )
    return order


def _named(fit: PanelFit, key: str, name: str) -> str:
    """The series or factor itself, or for `factor:SERIES` the latent factor that the series loads on most."""
    if name in (known := (*fit.series, *fit.factor_names)):
        return name
    if (series := name.removeprefix(FACTOR_OF).strip()) not in known or not name.startswith(FACTOR_OF):
        raise InputError(
            f'{key}: "{series}" is no series or factor of the model. {suggestion(series, known)}'
        )
    latent = [factor not in fit.series for factor in fit.factor_names]
    strengths = np.abs(fit.loadings_of([series])[0]) * fit.factors.std(axis=0) * latent
    if not strengths.any() or series in fit.factor_names:
        raise InputError(
            f'{key}: "{series}" loads on no latent factor, or is a factor itself. Name another series, or '
            f"one of {listing(fit.factor_names)}."
        )
    chosen: str = fit.factor_names[strengths.argmax()]
    return chosen


def _span(ends: tuple[int, int], key: str) -> range:
    if ends[0] > ends[1]:
        raise InputError(f"{key}: {ends[0]} is after {ends[1]}. Write it as [first, last].")
    return range(ends[0], ends[1] + 1)
