"""`instability`: whether the coefficients drift together, beside what a constant model would show."""

import numpy as np
import pandas as pd

from favarcast.errors import FitError, InputError, listing, suggestion
from favarcast.models.factor_tvp import MOST_COEFFICIENTS as MOST_FILTERED
from favarcast.numerics import Array
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.panel.cleaning import varies
from favarcast.panel.factors import leading_factors
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study
from favarcast.structural.instability.null import Findings, Null, simulate_findings
from favarcast.structural.instability.paths import Estimator, Paths
from favarcast.structural.instability.settings import InstabilitySpec
from favarcast.structural.instability.tables import method_tables

MOST_COEFFICIENTS = {"recursive": 5000, "tvp-var": MOST_FILTERED, "joint": MOST_FILTERED}
_FEWEST_ESTIMATES = 10


def instability(study: Study) -> Tables:
    spec = study.pipeline.instability or InstabilitySpec()
    try:
        names, values = _variables(study, spec)
    except FitError as error:
        raise InputError(f"The panel is too short: it {error}. Give more data.") from None
    methods: tuple[str, ...] = spec.methods or (
        ("recursive",) if spec.system == "favar" else tuple(MOST_COEFFICIENTS)
    )
    first_window = spec.first_window or 10 * study.frequency.per_year
    estimators = [Estimator(method, spec, names, first_window) for method in methods]
    for estimator in estimators:
        _check(estimator, values)
    dates, seed, by_method = study.frequency.timestamps(study.window.periods), study.pipeline.seed, {}
    for estimator in estimators:
        paths, null = _paths(study, estimator, values), _simulations(study, Null(estimator, values, seed))
        by_method[estimator.method] = method_tables(paths, null, dates, study.window.balanced, seed)
    return {
        table: _joined({method: one[table] for method, one in by_method.items()})
        for table in by_method[methods[0]]
    }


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
        study.notes.add(f'{failed} of {asked} simulations for "{method}" failed, and its null lacks them')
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
    names = spec.series or study.named_targets
    if not names:
        raise InputError('Name the series of the VAR with --target, or set instability.system = "factors".')
    for unknown in (name for name in names if name not in balanced.names):
        raise InputError(
            f'instability.series: "{unknown}" is not in the panel. {suggestion(unknown, balanced.names)}'
        )
    values = balanced.columns(names)[1]
    if np.linalg.matrix_rank(np.atleast_2d(np.corrcoef(values.T)), tol=1e-8) < len(names):
        raise InputError(f"The series {', '.join(names)} are collinear. Leave one of them out.")
    return names, values


def _check(estimator: Estimator, values: Array) -> None:
    spec, (periods, series), most = estimator.spec, values.shape, MOST_COEFFICIENTS[estimator.method]
    whole = spec.system == "favar"
    if whole and estimator.method != "recursive":
        raise InputError('Only "recursive" takes a whole FAVAR. Change instability.methods.')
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
    shortest = spec.lags + ROWS_PER_REGRESSOR * width
    if periods < shortest + _FEWEST_ESTIMATES:
        raise InputError(
            f"This VAR needs {shortest + _FEWEST_ESTIMATES} periods, not {periods}. Use fewer lags or series."
        )
    if (
        estimator.method == "recursive"
        and not shortest <= estimator.first_window <= periods - _FEWEST_ESTIMATES
    ):
        raise InputError(
            f"A first window of {estimator.first_window} periods does not suit {width} regressors on "
            f"{periods} periods. instability.first_window must be at least {shortest} and at most "
            f"{periods - _FEWEST_ESTIMATES}; fewer lags or series lower the least."
        )
    flat = np.array(estimator.series)[~varies(values[: estimator.first_window])]
    if estimator.method == "recursive" and len(flat):
        raise InputError(
            f"{listing(flat)}: constant through the first {estimator.first_window} periods. Raise "
            "instability.first_window, start later with data.start, or leave these series out."
        )


def _joined(by_method: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(by_method, names=["method"]).reset_index(level="method")
    keys = [key for key in table if key in ("method", "date", "parameter", "factor", "series", "statistic")]
    return table.sort_values(keys, ignore_index=True)
