"""`irf`: what an identified shock does to every series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from favarcast.errors import FitError, InputError, Notes, listing, suggestion
from favarcast.models.observed_favar import Favar
from favarcast.models.panel_fit import PanelFit, SystemModel
from favarcast.models.posterior_system import PosteriorFit, PosteriorSystemModel
from favarcast.models.registry import KINDS
from favarcast.models.system import FactorModel
from favarcast.numerics.polynomials import spectral_radius
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel
from favarcast.panel.window import Timeline, Window
from favarcast.pipeline.instrument import instrument_values
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import USUAL_TARGETS, Study
from favarcast.sources.join import join
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Bootstrap, Draw, corrected, draw_error, draw_responses
from favarcast.structural.dynamic_factors import count_dynamic_factors
from favarcast.structural.identification import Identification
from favarcast.structural.outputs import outputs
from favarcast.structural.posterior import PosteriorAnalysis, identify_draws
from favarcast.structural.quarterly import MONTHS, in_quarters
from favarcast.structural.responses import level_scales
from favarcast.structural.schemes import FACTOR_OF, scheme_of, shock_of
from favarcast.structural.settings import IrfSpec

_BIAS_DRAWS = 250
_MEDIAN_DRAWS = 1000  # of a posterior, where no bands are asked for
_WEAK_F = 10


def irf(study: Study) -> Tables:
    spec = study.pipeline.irf or IrfSpec()
    # Whatever can be refused is refused before the draws.
    model, scheme, analysis = _analyse(study, spec, spec.model)
    others = {name: _analyse(study, spec, name)[2].responses() for name in spec.compare if name != spec.model}
    if spec.quarterly:
        name = f"{spec.model} (quarterly)"
        others[name] = _quarterly_responses(study, spec, name, model)
    shown = _shown(study, spec, analysis)
    bootstrap = Bootstrap(model, analysis.fit, scheme, analysis.horizon, study.pipeline.seed)
    if spec.bias_correction:
        bootstrap = _bias_corrected(study, bootstrap)
        shocks = scheme.identify(bootstrap.fit, np.random.default_rng(study.pipeline.seed))
        analysis = replace(analysis, fit=bootstrap.fit, shocks=shocks)
    bands = spec.bands if spec.draws else ()
    draws = (
        _draws(study, bootstrap, spec.draws) if bands and not isinstance(analysis, PosteriorAnalysis) else []
    )
    tables = {
        "irf": analysis.responses(draws, bands),
        "fevd": analysis.variance_table(),
        "decomposition": analysis.decomposition(shown),
        "irf_statistics": _statistics(study, analysis, len(draws), bool(bands)),
    }
    if others:
        rows = {spec.model: analysis.responses(), **others}
        beside = [one.assign(model=name) for name, one in rows.items()]
        keys = ["model", "shock", "series", "horizon"]
        tables["irf_models"] = pd.concat(beside)[[*keys, "response", "cumulative"]].sort_values(
            keys, ignore_index=True
        )
    return tables


def _analyse(study: Study, spec: IrfSpec, name: str) -> tuple[SystemModel, Identification, Analysis]:
    model = _shockable(study, spec, name)
    fit, horizon = _fit(study, name, model, study.window), study.response_horizon
    scheme = _scheme(study, spec, fit)
    return model, scheme, _analysis(study, spec, study.panel, fit, scheme, horizon)


def _scheme(study: Study, spec: IrfSpec, fit: PanelFit) -> Identification:
    holder, panel = study.instrument_file.panel if study.instrument_file else study.selected, study.panel
    instrument = instrument_values(holder, spec, study.window.periods)
    return scheme_of(spec, fit, study.response_horizon, _codes(panel), instrument, level_scales(panel))


def _fit(study: Study, name: str, model: SystemModel, window: Window) -> PanelFit:
    try:
        fit = model.fit_panel(window)
    except (FitError, np.linalg.LinAlgError) as error:
        raise InputError(
            f'The model "{name}" cannot be fitted: {error}. Use fewer lags or factors, or more data.'
        ) from None
    _note_roots(study, name, model, fit)
    return fit


def _analysis(
    study: Study, spec: IrfSpec, panel: Panel, fit: PanelFit, scheme: Identification, horizon: int
) -> Analysis:
    shocks = scheme.identify(fit, np.random.default_rng(study.pipeline.seed))
    reported = outputs(fit.series, _codes(panel), spec.sums, level_scales(panel))
    analysis = Analysis(fit, shocks, shock_of(spec, fit), spec.size, horizon, reported)
    if not isinstance(fit, PosteriorFit):
        return analysis
    return _over_posterior(study, analysis, fit.drawn_fits(spec.draws or _MEDIAN_DRAWS), scheme)


def _over_posterior(
    study: Study, at_mean: Analysis, fits: list[PanelFit], scheme: Identification
) -> PosteriorAnalysis:
    if not (drawn := identify_draws(at_mean, fits, scheme, study.pipeline.seed)):
        raise InputError(
            f"The shock is identified in none of {len(fits)} posterior draws. Raise irf.draws, or use "
            "another identification."
        )
    if len(drawn) < len(fits):
        study.notes.add(
            f"{len(fits) - len(drawn)} of {len(fits)} draws could not be identified, and are left out"
        )
    return PosteriorAnalysis(**vars(at_mean), drawn=drawn)


def _codes(panel: Panel) -> dict[str, int]:
    return dict(zip(panel.names, panel.codes, strict=True))


def _quarterly_responses(study: Study, spec: IrfSpec, name: str, model: SystemModel) -> pd.DataFrame:
    """The same model and shock on the panel in quarters, at the horizons in months."""
    if study.frequency != Frequency.MONTHLY:
        raise InputError(f"irf.quarterly needs a monthly panel, but this is {study.frequency}. Leave it out.")
    months = study.window.periods
    try:
        known = study.panel.between(months[0] - study.panel.periods_lost, months[-1])
        panel = join([known], Notes(), Frequency.QUARTERLY, study.pipeline.data.convert)
        timeline = Timeline(panel, panel.first_transformed, study.timeline.cleaning, seed=study.pipeline.seed)
        window = timeline.window(panel.last)
        window.notes = study.notes
        fit = _fit(study, name, model, window)
        for lacking in (one for one in (spec.shock, *spec.order) if one in panel.names):
            if lacking not in fit.series:
                raise InputError(f'"{lacking}" has too few whole quarters.')
        scheme = in_quarters(_scheme(study, spec, fit), months, fit.periods)
        table = _analysis(study, spec, panel, fit, scheme, study.response_horizon // MONTHS).responses()
    except InputError as error:
        raise InputError(f"In quarters: {error} Or set irf.quarterly = false.") from None
    return table.assign(horizon=MONTHS * table["horizon"])


def _shockable(study: Study, spec: IrfSpec, name: str) -> SystemModel:
    model = study.lineup.models([name])[name]
    if not isinstance(model, SystemModel):
        kinds = [kind for kind, one in KINDS.items() if issubclass(one, SystemModel)]
        raise InputError(f'"{name}" has no factor system to shock. Use a model of the kind {listing(kinds)}.')
    study.lineup.check_series([name], study.panel.names)
    sampled = isinstance(model, PosteriorSystemModel)
    if sampled and spec.bias_correction and name == spec.model:
        raise InputError(
            f'irf.bias_correction corrects a bootstrap, but "{name}" has none: its responses and bands '
            "come from its posterior. Set irf.bias_correction = false."
        )
    if (isinstance(model, FactorModel) and model.observed is None) or (sampled and not model.series_named):
        # The shocked series is to a response what the target is to a forecast.
        if spec.identification == "recursive" and spec.shock in study.panel.column_of:
            return model.model_copy(update={"observed": (spec.shock,)})
        if isinstance(model, Favar):
            return model.model_copy(update={"observed": ()})
    return model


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


def _note_roots(study: Study, name: str, model: SystemModel, fit: PanelFit) -> None:
    radius = spectral_radius(fit.system.dynamics.ar)
    if radius >= getattr(model, "ar_limit", 1) - 1e-9:
        study.notes.add(
            "The factor system is explosive, or would be without the cap on its roots, so responses at long "
            "horizons cannot be trusted, in",
            [name],
        )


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
