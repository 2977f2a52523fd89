"""`instability`: whether the coefficients drift together, beside what a constant model would show."""

import numpy as np
import pandas as pd

from favarcast.errors import FitError, InputError, listing, suggestion
from favarcast.models.var.factor_tvp import MOST_COEFFICIENTS as MOST_FILTERED
from favarcast.numerics import Array
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.panel.cleaning import varies
from favarcast.panel.factors import leading_factors
from favarcast.panel.window import Window
from favarcast.pipeline.inputs.preparation import split_names
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.single_model import length_of, note_filled, why_left_out
from favarcast.pipeline.study import Study
from favarcast.structural.instability.null import Findings, Null, simulate_findings
from favarcast.structural.instability.paths import WINDOWED, Estimator, Paths
from favarcast.structural.instability.settings import InstabilitySpec
from favarcast.structural.instability.tables import method_tables

MOST_COEFFICIENTS = {"recursive": 5000, "rolling": 5000, "tvp-var": MOST_FILTERED, "joint": MOST_FILTERED}
_FEWEST_ESTIMATES = 10


def instability(study: Study) -> Tables:
    spec = study.pipeline.instability or InstabilitySpec()
    try:
        names, values = _variables(study, spec)
    except FitError as error:
        raise InputError(_unbalanced(study.window, error)) from None
    methods: tuple[str, ...] = spec.methods or (
        ("recursive",) if spec.system == "favar" else ("recursive", "tvp-var", "joint")
    )
    windowed = any(method in WINDOWED for method in methods)
    first_window = spec.first_window or _usual_first_window(study, spec, values, windowed)
    estimators = [Estimator(method, spec, names, first_window) for method in methods]
    for estimator in estimators:
        _check(estimator, values)
    dates, seed, by_method = study.frequency.timestamps(study.window.periods), study.pipeline.seed, {}
    for estimator in estimators:
        paths, null = _paths(study, estimator, values), _simulations(study, Null(estimator, values, seed))
        by_method[estimator.method] = method_tables(paths, spec, null, dates, study.window.balanced, seed)
    return {
        table: _joined({method: one[table] for method, one in by_method.items()})
        for table in by_method[methods[0]]
    }


def _unbalanced(window: Window, error: FitError) -> str:
    if len(window) < window.fewest_for_factors:
        return (
            f"instability needs at least {window.fewest_for_factors} periods, but {length_of(window)}. Give "
            "more data, or lower data.em_years."
        )
    return f'The panel cannot be used: {error}. Give series with fewer gaps, or set data.missing = "em".'


def _usual_first_window(study: Study, spec: InstabilitySpec, values: Array, used: bool) -> int:
    """Ten years. Where that does not fit, at most half the sample, or else the least that the VAR takes."""
    usual, periods, shortest = 10 * study.frequency.per_year, len(values), _shortest(spec, values)
    if shortest <= usual <= periods - _FEWEST_ESTIMATES:
        return usual
    fitting = max(shortest, min(usual, periods // 2, periods - _FEWEST_ESTIMATES))
    if used:
        study.notes.remark(
            f"A first window of ten years does not suit this VAR on {periods} periods, so it is {fitting} "
            "periods (instability.first_window)"
        )
    return fitting


def _shortest(spec: InstabilitySpec, values: Array) -> int:
    size = spec.factors if spec.system == "favar" else values.shape[1]
    return spec.lags + ROWS_PER_REGRESSOR * (1 + size * spec.lags)


def _paths(study: Study, estimator: Estimator, values: Array) -> Paths:
    try:
        paths = estimator.paths(values)
    except FitError as error:
        raise InputError(
            f'"{estimator.method}" cannot be estimated: {error}. Leave out any series that its own lags or '
            "the others determine exactly, or use fewer lags."
        ) from None
    if not paths.converged:
        study.notes.add("The joint estimator's optimiser did not converge (instability.max_steps)")
    return paths


def _simulations(study: Study, null: Null) -> list[Findings]:
    method, asked = null.estimator.method, null.estimator.spec.simulations
    answers = study.workers.map(simulate_findings, null, range(asked), f"Simulations for {method}")
    findings = [one for one in answers if one is not None]
    if not findings:
        raise InputError(f'"{method}" failed on every simulated sample. Use fewer lags or series.')
    if failed := asked - len(findings):
        study.notes.add(f'{failed} of {asked} simulations for "{method}" failed, and are left out')
    if stopped := sum(not one.converged for one in findings):
        study.notes.add(f'{stopped} of {asked} simulations for "{method}" did not converge')
    return findings


def _variables(study: Study, spec: InstabilitySpec) -> tuple[tuple[str, ...], Array]:
    balanced = study.window.balanced
    most = len(balanced.names) - (spec.system == "favar")
    if spec.system != "series" and spec.factors > most:
        raise InputError(
            f"instability.factors is {spec.factors}, but the panel has {len(balanced.names)} series. "
            f"Give at most {most}, or more series."
        )
    if spec.system == "favar":
        return balanced.names, balanced.values
    if spec.system == "factors":
        factor_map = leading_factors(study.window, spec.factors)
        return factor_map.names, factor_map.factors(study.window)
    names = tuple(split_names(spec.series, study.selected)) or study.named_targets
    if not names:
        raise InputError(
            "The VAR has no series. Name each with --target, or take the panel's factors with "
            f"--set instability.system=factors. The data has: {listing(balanced.names)}."
        )
    for unknown in (name for name in names if name not in balanced.names):
        if unknown in study.panel.column_of:
            raise InputError(f'The VAR cannot take "{unknown}", {why_left_out(study, unknown)}')
        raise InputError(
            f'instability.series: "{unknown}" is not in the panel. {suggestion(unknown, balanced.names)}'
        )
    note_filled(study, names, "The VAR")
    values = balanced.columns(names)[1]
    if np.linalg.matrix_rank(np.atleast_2d(np.corrcoef(values.T)), tol=1e-8) < len(names):
        raise InputError(f"The series {', '.join(names)} are collinear. Leave one of them out.")
    return names, values


def _check(estimator: Estimator, values: Array) -> None:
    spec, (periods, series), most = estimator.spec, values.shape, MOST_COEFFICIENTS[estimator.method]
    whole = spec.system == "favar"
    if whole and estimator.method not in WINDOWED:
        raise InputError('Only "recursive" and "rolling" take a whole FAVAR. Change instability.methods.')
    size = spec.factors if whole else series
    width = 1 + size * spec.lags
    if (count := size * width + whole * series * (size + 1)) > most:
        fitting = max(
            (k for k in range(1, size) if k * (1 + k * spec.lags) + whole * series * (k + 1) <= most),
            default=0,
        )
        way_out = f"{fitting} series or factors would fit" if fitting else "none would fit: use fewer lags"
        raise InputError(
            f'"{estimator.method}" takes at most {most} coefficients, and this system has {count}. With '
            f"{spec.lags} lags, {way_out}."
        )
    if estimator.method == "joint" and spec.common_factors > count:
        raise InputError(
            f"instability.common_factors is {spec.common_factors}, but the VAR has only {count} "
            "coefficients. Lower it, or take more series or lags."
        )
    shortest = _shortest(spec, values)
    if periods < shortest + _FEWEST_ESTIMATES:
        raise InputError(
            f"This VAR needs {shortest + _FEWEST_ESTIMATES} periods, not {periods}. Lower instability.lags "
            f"({spec.lags}), take fewer series or factors ({size}), or give more data."
        )
    if estimator.method in WINDOWED and not shortest <= estimator.first_window <= periods - _FEWEST_ESTIMATES:
        raise InputError(
            f"A first window of {estimator.first_window} periods does not suit {width} regressors on "
            f"{periods} periods. instability.first_window must be at least {shortest} and at most "
            f"{periods - _FEWEST_ESTIMATES}; fewer lags or series lower the least."
        )
    if estimator.method in WINDOWED:
        _check_windows(estimator, values)


def _check_windows(estimator: Estimator, values: Array) -> None:
    length = estimator.first_window
    for first in range(len(values) - length + 1 if estimator.method == "rolling" else 1):
        if len(flat := np.array(estimator.series)[~varies(values[first : first + length])]):
            which = (
                f"{length} periods from the sample's number {first + 1}"
                if first
                else f"first {length} periods"
            )
            raise InputError(
                f"{listing(flat)}: constant through the {which}. Raise instability.first_window, avoid "
                "those periods with data.start or data.end, or leave these series out."
            )


def _joined(by_method: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(by_method, names=["method"]).reset_index(level="method")
    keys = [key for key in table if key in ("method", "date", "parameter", "factor", "series", "statistic")]
    return table.sort_values(keys, ignore_index=True)
