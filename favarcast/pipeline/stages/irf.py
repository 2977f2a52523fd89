"""`irf`: what an identified shock does to every series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from favarcast.errors import InputError, listing, suggestion
from favarcast.models.common.panel_fit import SystemModel
from favarcast.numerics.polynomials import spectral_radius
from favarcast.pipeline.inputs.preparation import split_names
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.shocks import shock, shock_in_quarters
from favarcast.pipeline.stages.single_model import note_filled
from favarcast.pipeline.study import USUAL_TARGETS, Study
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Bootstrap, Draw, corrected, draw_error, draw_responses
from favarcast.structural.dynamic_factors import count_dynamic_factors
from favarcast.structural.posterior import PosteriorAnalysis
from favarcast.structural.quarterly import MONTHS
from favarcast.structural.rotated_factors import rotated_tables
from favarcast.structural.schemes import FACTOR_OF, is_timing_order
from favarcast.structural.settings import IrfSpec
from favarcast.structural.through_time import implied_table, shocks_table

_BIAS_DRAWS = 250
_WEAK_F = 10
_MOST_MOVED = 7
_FEW_SERIES = 5


def irf(study: Study) -> Tables:
    spec, seed = _with_lists_split(study, study.pipeline.irf or IrfSpec()), study.pipeline.seed
    study = _recoded(study, spec)
    # Whatever can be refused is refused before the draws.
    shocked = shock(study, spec, spec.model)
    analysis, others = shocked.analysis, _compared(study, spec, shocked.model)
    shown = _shown(study, spec, analysis)
    _note_choices(study, spec, analysis)
    bootstrap = Bootstrap(shocked.model, analysis.fit, shocked.scheme, analysis.horizon, seed)
    if spec.bias_correction:
        bootstrap = _bias_corrected(study, bootstrap)
        shocks = shocked.scheme.identify(bootstrap.fit, np.random.default_rng(seed))
        analysis = replace(analysis, fit=bootstrap.fit, shocks=shocks)
    bands = spec.bands if spec.draws else ()
    resampled = bands and not shocked.model.sampled
    draws = _draws(study, bootstrap, spec.draws) if resampled else []
    tables = {
        "irf": analysis.responses(draws, bands),
        "fevd": analysis.variance_table(),
        "decomposition": analysis.decomposition(shown),
        "irf_statistics": _statistics(study, analysis, len(draws), bool(bands)),
        "shocks": shocks_table(analysis),
        "factor_irf": analysis.factor_responses(draws, bands),
        **rotated_tables(analysis),
    }
    if spec.identification == "recursive" and analysis.shock in analysis.fit.series:
        tables["implied"] = implied_table(analysis, bands)
    if others:
        tables["irf_models"] = _side_by_side({spec.model: tables["irf"], **others})
    return tables


def _recoded(study: Study, spec: IrfSpec) -> Study:
    lacking = [name for name in spec.codes if name not in study.selected.column_of]
    study.notes.add("irf.codes names series that the data lacks", lacking)
    codes = {name: code for name, code in spec.codes.items() if name not in lacking}
    return study.with_codes(codes) if codes else study


def _with_lists_split(study: Study, spec: IrfSpec) -> IrfSpec:
    """Read "A,B" as --target does."""
    series = spec.series if set(spec.series) & set(spec.sums) else split_names(spec.series, study.selected)
    ordered = spec.order if len(spec.order) > 1 else split_names(spec.order, study.selected)
    return spec.model_copy(update={"order": tuple(ordered), "series": tuple(dict.fromkeys(series))})


def _compared(study: Study, spec: IrfSpec, model: SystemModel) -> Tables:
    """The responses of the other models, by their names."""
    others = {}
    for name in (name for name in spec.compare if name != spec.model):
        try:
            others[name] = shock(study, spec, name).analysis.responses()
        except InputError as error:
            raise InputError(f'In "{name}", of irf.compare: {error} Or leave that model out.') from None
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
    if spec.series:
        return list(spec.series)
    if set(study.named_targets) <= {analysis.shock}:
        usual = *usual, *_most_moved(analysis)
    return [name for name in dict.fromkeys((*usual, *spec.sums)) if name in known]


def _most_moved(analysis: Analysis) -> list[str]:
    """The series with the largest share of their variance from the shock, beside the shocked one."""
    shares = analysis.shares()[1, :, -1, analysis.shocks.names.index(analysis.shock)]
    ranked = [analysis.fit.series[column] for column in np.argsort(-shares, kind="stable")]
    return [name for name in ranked if name != analysis.shock][:_MOST_MOVED]


def _note_choices(study: Study, spec: IrfSpec, analysis: Analysis) -> None:
    """Say what was set and not used, and what was used and not set."""
    fit, notes = analysis.fit, study.notes
    notes.add(
        f'irf.identification is "{spec.identification}", which does not use these keys',
        [f"irf.{key} (for {scheme})" for key, scheme in spec.unused.items()],
    )
    if spec.identification == "recursive" and is_timing_order(spec, fit):
        notes.add(
            f'irf.order is not used: "recursive" orders factors, here {listing(analysis.shocks.names)}. To '
            f'order series, list them in models.{spec.model}.observed, or set irf.identification = "timing"'
        )
    if spec.identification != "recursive" and len(fit.factor_names) == 1:
        notes.add(
            "The model has one factor and so one shock, whatever the identification. Give it more, as in "
            f"--set models.{spec.model}.factors=3"
        )
    if len(fit.series) <= _FEW_SERIES and not set(fit.factor_names) <= set(fit.series):
        notes.add(
            f"Latent factors from only {len(fit.series)} series carry their noise, which biases the "
            "responses. A plain VAR suits so few: set models.favar.factors = 0, and list the series in "
            "models.favar.observed, from the slowest to react to the fastest"
        )
    if analysis.shock in fit.series and not fit.takes_gaps_as_unknown:
        note_filled(study, [analysis.shock], "The shock")
    if not spec.shock and analysis.shock not in fit.series:
        notes.add(
            f"irf.shock is not set, so the shock is to the latent factor {analysis.shock}, whose sign and "
            f"meaning are arbitrary. To shock a series, add --set irf.shock=SERIES, one of "
            f"{listing(fit.series, most=10)}"
        )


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
        study.notes.remark(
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
