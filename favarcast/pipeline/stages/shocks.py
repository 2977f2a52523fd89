"""The shock of [irf] in one model: fitted and identified, in the panel's periods or in quarters."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.models.common.panel_fit import PanelFit, SystemModel
from favarcast.numerics.polynomials import spectral_radius
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel
from favarcast.panel.window import Timeline, Window
from favarcast.pipeline.inputs.instrument import instrument_values
from favarcast.pipeline.spec.input_files import INSTRUMENT
from favarcast.pipeline.stages.single_model import fitting, model_of, why_left_out
from favarcast.pipeline.study import Study
from favarcast.sources.join import join
from favarcast.structural.analysis import Analysis
from favarcast.structural.identification import Identification
from favarcast.structural.outputs import outputs
from favarcast.structural.posterior import PosteriorAnalysis, identify_draws
from favarcast.structural.quarterly import MONTHS, in_quarters
from favarcast.structural.responses import level_scales
from favarcast.structural.schemes import scheme_of, shock_of
from favarcast.structural.settings import IrfSpec
from favarcast.structural.weak_factors import weak_anchors, weak_slow_factor

_MEDIAN_DRAWS = 1000  # of a posterior, where no bands are asked for
_ZIGZAG = -0.25


@dataclass(frozen=True, eq=False)
class Shocked:
    model: SystemModel
    scheme: Identification
    analysis: Analysis


def shock(study: Study, spec: IrfSpec, name: str) -> Shocked:
    model = _shockable(study, spec, name)
    if name == spec.model:
        with fitting(name, model, study.window):
            _require_balanced(study, spec)
    fit = _fit(study, name, model, study.window)
    if name == spec.model:
        _note_weak_factors(study, spec, model, fit)
        _note_zigzags(study, fit)
    spec = spec.model_copy(update={"model": name})
    scheme = _scheme(study, spec, fit)
    return Shocked(model, scheme, _analysis(study, spec, study.panel, fit, scheme, study.response_horizon))


def shock_in_quarters(study: Study, spec: IrfSpec, name: str, model: SystemModel) -> Analysis:
    """The same model and shock, on the monthly panel converted to quarters."""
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
        for named in spec.shock, *spec.order:
            if named in panel.names and named not in fit.series:
                raise InputError(f'"{named}" has too few whole quarters.')
        scheme = in_quarters(_scheme(study, spec, fit), months, fit.periods)
        return _analysis(study, spec, panel, fit, scheme, study.response_horizon // MONTHS)
    except InputError as error:
        raise InputError(f"In quarters: {error} Or set irf.quarterly = false.") from None


def _shockable(study: Study, spec: IrfSpec, name: str) -> SystemModel:
    model = cast(
        SystemModel, model_of(study, name, lambda one: one.can_be_shocked, "has no factor system to shock")
    )
    if model.sampled and spec.bias_correction and name == spec.model:
        raise InputError(
            f'irf.bias_correction corrects a bootstrap, but "{name}" has none: its responses and bands '
            "come from its posterior. Set irf.bias_correction = false."
        )
    # The shocked series is to a response what the target is to a forecast.
    shocked = [spec.shock] if spec.shock and spec.shock in study.panel.column_of else []
    others = [name for name in study.named_targets if name not in shocked]
    if spec.identification == "recursive" and shocked:
        return model.for_targets(tuple(others)).shocking(spec.shock)
    return model.for_targets((*others, *shocked)).shocking(None)


def _fit(study: Study, name: str, model: SystemModel, window: Window) -> PanelFit:
    with fitting(name, model, window):
        fit = model.fit_panel(window)
    if spectral_radius(fit.system.dynamics.ar) >= (model.root_cap or 1) - 1e-9:
        study.notes.add(
            "The factor system is explosive, or would be without the cap on its roots, so responses at long "
            "horizons cannot be trusted, in",
            [name],
        )
    return fit


def _note_weak_factors(study: Study, spec: IrfSpec, model: SystemModel, fit: PanelFit) -> None:
    """Only a recursive shock depends on what the factors are, and not just on the space that they span."""
    study.notes.add(
        "These anchors barely load on their factors, so those are not what their names suggest, and a "
        f"recursive shock may have the wrong sign. Choose others in models.{spec.model}.anchors, or fewer "
        "factors. Their own factors explain this much of them",
        [f"{name} ({share:.1%})" for name, share in weak_anchors(fit, model.anchor_series).items()],
    )
    if spec.identification == "recursive" and (weak := weak_slow_factor(fit, model.slow_series)):
        study.notes.add(
            f"In {spec.model}, the slow series barely load on one latent factor: it explains "
            f"{weak.share:.1%} of their variance, and follows {weak.leader}. They cannot tell it from the "
            "observed factors, so the shock may have the wrong sign. Use fewer factors, other slow series, "
            "or other codes for series like that one"
        )


def _note_zigzags(study: Study, fit: PanelFit) -> None:
    """A coarser series fixes only sums of its periods, which leaves EM free to spend them on other series."""
    for column, name in enumerate(fit.factor_names):
        if name in fit.series and study.panel.coarse[study.panel.column_of[name]]:
            path = fit.factors[:, column]
            if (correlation := np.corrcoef(path[1:], path[:-1])[0, 1]) < _ZIGZAG:
                study.notes.add(
                    f"The {study.frequency} estimate of {name} zigzags (its autocorrelation is "
                    f"{correlation:.2f}), so it may follow other series' noise between its published values. "
                    "Its shock then explains too much. Compare a lower data.frequency"
                )


def _require_balanced(study: Study, spec: IrfSpec) -> None:
    """A series that was left out is no misspelling, and a factor of the same name must not stand in."""
    given = {*study.loaded.panel.names, *study.pipeline.data.derived}
    order = spec.order if spec.identification in ("recursive", "timing") else ()
    for key, names in ("shock", (spec.shock,)), ("order", order), ("series", spec.series):
        for name in names:
            if name in given and name not in (*study.window.balanced.names, *spec.sums):
                raise InputError(f'irf.{key}: "{name}" is not in the model, {why_left_out(study, name)}')


def _scheme(study: Study, spec: IrfSpec, fit: PanelFit) -> Identification:
    holder, panel = file.panel if (file := study.content(INSTRUMENT)) else study.selected, study.panel
    instrument = instrument_values(holder, spec, study.window.periods)
    return scheme_of(spec, fit, study.response_horizon, _codes(panel), instrument, level_scales(panel))


def _analysis(
    study: Study, spec: IrfSpec, panel: Panel, fit: PanelFit, scheme: Identification, horizon: int
) -> Analysis:
    shocks = scheme.identify(fit, np.random.default_rng(study.pipeline.seed))
    reported = outputs(fit.series, _codes(panel), spec.sums, level_scales(panel))
    analysis = Analysis(fit, shocks, shock_of(spec, fit), spec.size, horizon, reported)
    if not (fits := fit.drawn_fits(spec.draws or _MEDIAN_DRAWS)):
        return analysis
    if not (drawn := identify_draws(analysis, fits, scheme, study.pipeline.seed)):
        raise InputError(
            f"The shock is identified in none of {len(fits)} posterior draws. Raise irf.draws, or use "
            "another identification."
        )
    if lost := len(fits) - len(drawn):
        study.notes.remark(f"{lost} of {len(fits)} draws could not be identified, and are left out")
    return PosteriorAnalysis(**vars(analysis), drawn=drawn)


def _codes(panel: Panel) -> dict[str, int]:
    return dict(zip(panel.names, panel.codes, strict=True))
