"""The commands as Python functions."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypedDict, Unpack

import pandas as pd

from favarcast.errors import FavarcastWarning, InputError, Notes, suggestion
from favarcast.pipeline.commands import execute
from favarcast.pipeline.declarations import COMMANDS
from favarcast.pipeline.folder import reporting
from favarcast.pipeline.folder.saved_models import ModelsOnDisk
from favarcast.pipeline.inputs.coding import UNCODED
from favarcast.pipeline.request import Request, Source, short_forms
from favarcast.pipeline.result import Result, models_of
from favarcast.pipeline.spec.given_models import checked_model, model_overrides, tables_of_models
from favarcast.pipeline.starter import write_starter
from favarcast.pipeline.verify.verification import Verification, verify_folder
from favarcast.workers.tasks import Workers

PathText = str | PathLike[str]
OneSource: TypeAlias = "PathText | pd.DataFrame | pd.Series[Any]"
Data: TypeAlias = "OneSource | Sequence[OneSource] | None"
Scenarios: TypeAlias = "Data | Mapping[str, OneSource]"
Targets = str | Sequence[str] | None
Models = Any  # names, `model(...)`, regressor objects, or {name: object}; one, or a list
Horizons = int | str | Sequence[int] | None
Period = str | int | date | pd.Period | None


class _Named(NamedTuple):
    """The options that every signature spells out, so that an editor completes them."""

    targets: Targets
    models: Models
    horizons: Horizons
    first: Period
    last: Period


class Options(TypedDict, total=False):
    """The command line's other options. Nothing is written unless `out` is given."""

    pipeline: PathText | Mapping[str, Any] | None
    seed: int | None
    set: Mapping[str, Any] | None
    jobs: int | None
    scheduler: str | None
    fresh: bool
    if_changed: bool
    max_age: int | None
    offline: bool
    strict: bool
    out: PathText | None


def ingest(
    data: Data = None,
    *,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Read the data. Tables: `panel`, `series`.

    >>> len(ingest("sample").series)
    117
    """
    return _call("ingest", data, _Named(targets, models, horizons, first, last), options)


def transform(
    data: Data = None,
    *,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Apply the codes, and treat outliers and gaps. Tables: `stationary`, `balanced`.

    >>> bool(transform("sample").balanced.isna().any(axis=None))
    False
    """
    return _call("transform", data, _Named(targets, models, horizons, first, last), options)


def estimate(
    data: Data = None,
    *,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Fit the models to the data from `first` to `last`, by default all; with `out`, save them.

    Tables: `orders`, `parameters`, `factors`, `loadings`, `fit`.

    >>> list(estimate("sample", models=["favarma-dma"]).factors["factor"].unique())
    ['F1', 'F2', 'F3', 'F4']
    """
    return _call("estimate", data, _Named(targets, models, horizons, first, last), options)


def forecast(
    data: Data = None,
    *,
    fitted: PathText | Result | None = None,
    previous: Data = None,
    scenario: Scenarios = None,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Forecast from the data's last period, with the models of `fitted` if given. Table: `forecast`.

    `fitted` is the result of `estimate` or `run`, or the folder that they wrote. With `previous` data, or
    in a folder that was refreshed before, `revisions` says why the outlook moved.
    `scenario` is a file or DataFrame of future levels, a list of them, or a dictionary by name.

    >>> list(forecast("sample", targets=["UNRATE"], models=["ar"]).forecast["horizon"])
    [1, 3, 6, 12]
    """
    return _call(
        "forecast",
        data,
        _Named(targets, models, horizons, first, last),
        options,
        fitted,
        previous,
        scenario=scenario,
    )


def evaluate(
    data: Data = None,
    *,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Race the models on the periods from `first` to `last`. Tables: `backtest`, `scores`, `rmse_ratios`.

    >>> keys = {"forecast.bands": []}
    >>> result = evaluate("sample", targets=["INDPRO"], models=["di"], first="2026-01", set=keys)
    >>> list(result.rmse_ratios.columns)
    ['sample', 'target', 'horizon', 'ar', 'di']
    """
    return _call("evaluate", data, _Named(targets, models, horizons, first, last), options)


def irf(
    data: Data = None,
    *,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Trace a shock. Tables: `irf`, `fevd`, `decomposition`, `irf_statistics` and perhaps `irf_models`.

    >>> responses = irf(set={"irf.draws": 0, "irf.compare": []}).irf.set_index(["series", "horizon"])
    >>> round(float(responses.loc[("FEDFUNDS", 0), "response"]), 2)
    0.25
    """
    return _call("irf", data, _Named(targets, models, horizons, first, last), options)


def nowcast(
    data: Data = None,
    *,
    previous: Data = None,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Estimate what is not yet published. Tables: `nowcast`, `monthly` and, with `previous` data, `news`.

    >>> list(nowcast().nowcast["target"])
    ['GDPC1', 'GDPC1', 'GDPC1']
    """
    return _call("nowcast", data, _Named(targets, models, horizons, first, last), options, previous=previous)


def instability(
    data: Data = None,
    *,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Ask whether a VAR's coefficients drift together. Tables: `coefficients`, `instability` and four more.

    >>> keys = {"instability.methods": ["recursive"], "instability.simulations": 19}
    >>> bool(instability(set=keys, jobs=1).instability["variance_share"][:2].sum() > 0.6)
    True
    """
    return _call("instability", data, _Named(targets, models, horizons, first, last), options)


def run(
    data: Data = None,
    *,
    previous: Data = None,
    scenario: Scenarios = None,
    targets: Targets = None,
    models: Models = None,
    horizons: Horizons = None,
    first: Period = None,
    last: Period = None,
    **options: Unpack[Options],
) -> Result:
    """Do everything that the pipeline asks for, and return all the tables.

    >>> "forecast" in run(targets=["INDPRO"], models=["ar"], first="2026-01")
    True
    """
    return _call(
        "run",
        data,
        _Named(targets, models, horizons, first, last),
        options,
        previous=previous,
        scenario=scenario,
    )


def model(kind: str, *, name: str | None = None, **settings: Any) -> str:
    """A model of a built-in kind with its settings, checked at once. It stands wherever a model's name can.

    The tables call it `name`, by default its kind. `list_models()` has the kinds and their settings.

    >>> two = model("di", factors=2, name="two")
    >>> list(estimate("sample", targets=["UNRATE"], models=[two], horizons=[1]).orders["value"])
    [2.0]
    """
    return checked_model(kind, name, settings)


def init(
    data: PathText | Sequence[PathText],
    *,
    targets: str | Sequence[str] | None = None,
    set: Mapping[str, Any] | None = None,
    out: PathText = "favarcast.toml",
) -> Path:
    """Write a commented pipeline for these files to `out`, a new .toml file or a folder. Returns its path.

    >>> pipeline = init("sample", targets=["UNRATE"], out="unemployment.toml")
    >>> ingest(pipeline=pipeline).pipeline["forecast"]["targets"]
    ['UNRATE']
    """
    notes = Notes()
    overrides = {**tables_of_models(set), **(set or {}), **short_forms(targets, None, None, None)}
    path = write_starter(Request(_sources(data), overrides=overrides, out=Path(out)), notes)
    for note in notes:
        warnings.warn(note, FavarcastWarning, stacklevel=2)
    return path


def write_report(folder: PathText) -> Path:
    """Write `report.html` from the tables in an output folder, and return its path.

    >>> _ = ingest("sample", out="panel")
    >>> write_report("panel").as_posix()
    'panel/report.html'
    """
    return reporting.write_report(Path(folder))[0]


def verify(folder: PathText, *, jobs: int | None = None) -> Verification:
    """Run an output folder's manifest again and compare. A difference is in the answer, and no exception.

    >>> _ = ingest("sample", out="checked")
    >>> found = verify("checked")
    >>> found.ok, found.files
    (True, ['panel.parquet', 'series.parquet'])
    """
    return verify_folder(Path(folder), _workers(jobs))


def _call(
    command: str,
    data: Data,
    named: _Named,
    options: Options,
    fitted: PathText | Result | None = None,
    previous: Data = None,
    scenario: Scenarios = None,
) -> Result:
    for name in options.keys() - Options.__optional_keys__:
        known = [*named._fields, *COMMANDS[command].options, *Options.__annotations__]
        raise TypeError(f'{command}() has no argument "{name}". {suggestion(name, known)}')
    pipeline, out, max_age = options.get("pipeline"), options.get("out"), options.get("max_age")
    if max_age is not None and max_age < 0:
        raise InputError(f"max_age cannot be {max_age}. Give 0 or more days, or None for any age.")
    if options.get("if_changed") and out is None:
        raise InputError("if_changed compares with the results in a folder. Name one with out.")
    request = Request(
        data=_sources(data),
        previous=_sources(previous),
        scenario=_scenarios(scenario),
        pipeline=fspath(pipeline) if isinstance(pipeline, PathLike) else pipeline,
        overrides=_overrides(command, named, options),
        out=None if out is None else Path(out),
        fitted=_fitted(fitted),
        workers=_workers(options.get("jobs")),
        fresh=options.get("fresh", False),
        scheduler=options.get("scheduler"),
        if_changed=options.get("if_changed", False),
        max_age=max_age,
        offline=options.get("offline", False),
        strict=options.get("strict", False),
    )
    result = execute(command, request)
    for note in result.notes:
        # A call prints no summary, so only a warning can tell its user that tests chose the codes.
        if note not in result.remarks or note.startswith(UNCODED):
            warnings.warn(note, FavarcastWarning, stacklevel=3)
    return result


def _overrides(command: str, named: _Named, options: Options) -> dict[str, Any]:
    """A keyword wins over `set`, and `set` over the settings of a `model(...)`."""
    declared = COMMANDS[command]
    span = {
        key: one for key, one in zip(declared.span, (named.first, named.last), strict=True) if one is not None
    }
    keys = {
        **(declared.span_implies if span else {}),
        **(options.get("set") or {}),
        **short_forms(named.targets, None, named.horizons, options.get("seed")),
        **model_overrides(named.models),
        **span,
    }
    return tables_of_models(options.get("pipeline"), keys) | keys


def _fitted(fitted: object) -> Path | ModelsOnDisk | None:
    if isinstance(fitted, Result):
        return models_of(fitted)
    if fitted is None or isinstance(fitted, str | PathLike):
        return None if fitted is None else Path(fitted)
    raise InputError(
        f"fitted cannot be of type {type(fitted).__name__}. Give the result of estimate, or its folder."
    )


def _workers(jobs: int | None) -> Workers:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs cannot be {jobs}. Give 1 or more, or None for every core.")
    return Workers(jobs)


def _sources(data: Data) -> list[Source]:
    if data is None:
        return []
    given = data if isinstance(data, list | tuple) else [data]
    if not given:
        raise InputError("data is an empty list. Name a file or a DataFrame, or None for the pipeline's own.")
    return [_source(one) for one in given]


def _scenarios(given: Scenarios) -> list[Source] | dict[str, Source]:
    if isinstance(given, Mapping):
        return {str(name): _source(one) for name, one in given.items()}
    return [] if isinstance(given, list | tuple) and not given else _sources(given)


def _source(data: object) -> Source:
    if isinstance(data, pd.Series | pd.DataFrame):
        return data.to_frame() if isinstance(data, pd.Series) else data
    if isinstance(data, str | PathLike):
        return fspath(data)
    raise InputError(f"data cannot be of type {type(data).__name__}. Give a path, or a DataFrame with dates.")
