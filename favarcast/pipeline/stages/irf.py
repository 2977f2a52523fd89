"""`irf`: what an identified shock does to every series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from favarcast.errors import InputError, suggestion
from favarcast.models.panel_fit import SystemModel
from favarcast.numerics.polynomials import spectral_radius
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.shocks import shock, shock_in_quarters
from favarcast.pipeline.study import USUAL_TARGETS, Study
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Bootstrap, Draw, corrected, draw_error, draw_responses
from favarcast.structural.dynamic_factors import count_dynamic_factors
from favarcast.structural.posterior import PosteriorAnalysis
from favarcast.structural.quarterly import MONTHS
from favarcast.structural.schemes import FACTOR_OF
from favarcast.structural.settings import IrfSpec

_BIAS_DRAWS = 250
_WEAK_F = 10


def irf(study: Study) -> Tables:
    spec, seed = study.pipeline.irf or IrfSpec(), study.pipeline.seed
    # Whatever can be refused is refused before the draws.
    shocked = shock(study, spec, spec.model)
    analysis, others = shocked.analysis, _compared(study, spec, shocked.model)
    shown = _shown(study, spec, analysis)
    bootstrap = Bootstrap(shocked.model, analysis.fit, shocked.scheme, analysis.horizon, seed)
    if spec.bias_correction:
        bootstrap = _bias_corrected(study, bootstrap)
        shocks = shocked.scheme.identify(bootstrap.fit, np.random.default_rng(seed))
        analysis = replace(analysis, fit=bootstrap.fit, shocks=shocks)
    bands = spec.bands if spec.draws else ()
    resampled = bands and not isinstance(analysis, PosteriorAnalysis)
    draws = _draws(study, bootstrap, spec.draws) if resampled else []
    tables = {
        "irf": analysis.responses(draws, bands),
        "fevd": analysis.variance_table(),
        "decomposition": analysis.decomposition(shown),
        "irf_statistics": _statistics(study, analysis, len(draws), bool(bands)),
    }
    if others:
        tables["irf_models"] = _side_by_side({spec.model: tables["irf"], **others})
    return tables


def _compared(study: Study, spec: IrfSpec, model: SystemModel) -> Tables:
    """The responses of the other models, by their names."""
    names = (name for name in spec.compare if name != spec.model)
    others = {name: shock(study, spec, name).analysis.responses() for name in names}
    if spec.quarterly:
        name = f"{spec.model} (quarterly)"
        table = shock_in_quarters(study, spec, name, model).responses()
        others[name] = table.assign(horizon=MONTHS * table["horizon"])
    return others


def _side_by_side(responses: Tables) -> pd.DataFrame:
    keys = ["model", "shock", "series", "horizon"]
    table = pd.concat([one.assign(model=name) for name, one in responses.items()])
    return table[[*keys, "response", "cumulative"]].sort_values(keys, ignore_index=True)


def _shown(study: Study, spec: IrfSpec, analysis: Analysis) -> list[str]:
    known = list(analysis.outputs)
    if spec.series == ("all",) and "all" not in known:
        return known
    for unknown in (name for name in spec.series if name not in known):
        raise InputError(f'irf.series: "{unknown}" has no response. {suggestion(unknown, known)}')
    named = (name.removeprefix(FACTOR_OF) for name in (spec.shock or "", *spec.order))
    usual = analysis.shock, *named, *analysis.fit.factor_names, *(study.named_targets or USUAL_TARGETS)
    return list(spec.series) or [name for name in dict.fromkeys((*usual, *spec.sums)) if name in known]


def _bias_corrected(study: Study, bootstrap: Bootstrap) -> Bootstrap:
    """A first round of draws measures the bias. The second starts from the corrected system."""
    errors = study.workers.map(draw_error, bootstrap, range(_BIAS_DRAWS), "Draws for the bias")
    if not (found := [error for error in errors if error is not None]):
        raise InputError(
            "No draw could be estimated, so the bias is unknown. Set irf.bias_correction = false."
        )
    bias = np.mean(found, axis=0)
    return replace(bootstrap, fit=corrected(bootstrap.fit, bias), bias=bias)


def _draws(study: Study, bootstrap: Bootstrap, count: int) -> list[Draw]:
    draws = [draw for draw in study.workers.map(draw_responses, bootstrap, range(count), "Draws") if draw]
    if len(draws) < count:
        study.notes.add(
            f"{count - len(draws)} of {count} draws could not be identified, and are not in the bands"
        )
    if stopped := sum(not draw.converged for draw in draws):
        study.notes.add(f"In {stopped} of the bands' {len(draws)} draws, EM stopped at its limit (max_steps)")
    return draws


def _statistics(study: Study, analysis: Analysis, draws: int, banded: bool) -> pd.DataFrame:
    fit, values = analysis.fit, dict(analysis.shocks.statistics)
    strength = min(values.get("first_stage_f", np.inf), values.get("first_stage_f_robust", np.inf))
    if strength < _WEAK_F:
        study.notes.add(
            f"The instrument is weak: its first-stage F is {strength:.1f}, under {_WEAK_F}. The responses "
            "may be biased and the bands too narrow"
        )
    if isinstance(analysis, PosteriorAnalysis):
        values["posterior_draws"] = len(analysis.drawn)
        draws = len(analysis.drawn) if banded else 0
    values |= {
        "draws": draws,
        "dynamic_factors": count_dynamic_factors(fit),
        "factors": len(fit.factor_names),
        "largest_root": float(spectral_radius(fit.system.dynamics.ar)),
    }
    return pd.DataFrame(sorted(values.items()), columns=["statistic", "value"])
