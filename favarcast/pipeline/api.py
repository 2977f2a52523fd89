"""The commands as Python functions."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

import pandas as pd

from favarcast.errors import FavarcastWarning, InputError, Notes, suggestion
from favarcast.pipeline.commands import execute
from favarcast.pipeline.folder import reporting
from favarcast.pipeline.request import Request, Source, short_forms
from favarcast.pipeline.result import Result
from favarcast.pipeline.spec.given_models import model_overrides
from favarcast.pipeline.starter import write_starter
from favarcast.pipeline.verify.verification import Verification, verify_folder
from favarcast.workers.tasks import Workers

PathText = str | PathLike[str]
OneSource: TypeAlias = "PathText | pd.DataFrame | pd.Series[Any]"
Data: TypeAlias = "OneSource | Sequence[OneSource] | None"


class Options(TypedDict, total=False):
    """The command line's options. Nothing is written unless `out` is given."""

    pipeline: PathText | Mapping[str, Any] | None
    targets: str | Sequence[str] | None
    models: Any  # names, regressor objects, or {name: object}; one, or a list
    horizons: str | Sequence[int] | None
    seed: int | None
    set: Mapping[str, Any] | None
    jobs: int | None
    scheduler: str | None
    fresh: bool
    if_changed: bool
    max_age: int | None
    offline: bool
    out: PathText | None


def ingest(data: Data = None, **options: Unpack[Options]) -> Result:
    """Read the data. Tables: `panel`, `series`.

    >>> len(ingest("sample").series)
    117
    """
    return _call("ingest", data, options)


def transform(data: Data = None, **options: Unpack[Options]) -> Result:
    """Apply the codes, and treat outliers and gaps. Tables: `stationary`, `balanced`.

    >>> bool(transform("sample").balanced.isna().any(axis=None))
    False
    """
    return _call("transform", data, options)


def estimate(data: Data = None, **options: Unpack[Options]) -> Result:
    """Fit the models to all the data; with `out`, save them. Tables: `factors`, `loadings`, `fit`.

    >>> list(estimate("sample", models=["favarma-dma"]).factors["factor"].unique())
    ['F1', 'F2', 'F3', 'F4']
    """
    return _call("estimate", data, options)


def forecast(data: Data = None, *, fitted: PathText | None = None, **options: Unpack[Options]) -> Result:
    """Forecast from the data's last period, with the models saved in `fitted` if given. Table: `forecast`.

    >>> list(forecast("sample", targets=["UNRATE"], models=["ar"]).forecast["horizon"])
    [1, 3, 6, 12]
    """
    return _call("forecast", data, options, fitted)


def evaluate(data: Data = None, **options: Unpack[Options]) -> Result:
    """Race the models out of sample. Tables: `backtest`, `scores`, `rmse_ratios`.

    >>> keys = {"evaluate.first": "2026-01", "forecast.bands": []}
    >>> result = evaluate("sample", targets=["INDPRO"], models=["di"], set=keys)
    >>> list(result.rmse_ratios.columns)
    ['sample', 'target', 'horizon', 'ar', 'di']
    """
    return _call("evaluate", data, options)


def irf(data: Data = None, **options: Unpack[Options]) -> Result:
    """Trace a shock. Tables: `irf`, `fevd`, `decomposition`, `irf_statistics` and perhaps `irf_models`.

    >>> responses = irf(set={"irf.draws": 0, "irf.compare": []}).irf.set_index(["series", "horizon"])
    >>> round(float(responses.loc[("FEDFUNDS", 0), "response"]), 2)
    0.25
    """
    return _call("irf", data, options)


def nowcast(data: Data = None, *, previous: Data = None, **options: Unpack[Options]) -> Result:
    """Estimate what is not yet published. Tables: `nowcast`, `monthly` and, with `previous` data, `news`.

    >>> list(nowcast().nowcast["target"])
    ['GDPC1', 'GDPC1', 'GDPC1']
    """
    return _call("nowcast", data, options, previous=previous)


def instability(data: Data = None, **options: Unpack[Options]) -> Result:
    """Ask whether a VAR's coefficients drift together. Tables: `coefficients`, `instability` and four more.

    >>> keys = {"instability.methods": ["recursive"], "instability.simulations": 19}
    >>> bool(instability(set=keys, jobs=1).instability["variance_share"][:2].sum() > 0.6)
    True
    """
    return _call("instability", data, options)


def run(data: Data = None, **options: Unpack[Options]) -> Result:
    """Do everything that the pipeline asks for, and return all the tables.

    >>> "forecast" in run(targets=["INDPRO"], models=["ar"], set={"evaluate.first": "2026-01"})
    True
    """
    return _call("run", data, options)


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
    notes, overrides = Notes(), {**(set or {}), **short_forms(targets, None, None, None)}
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
    return reporting.write_report(Path(folder))


def verify(folder: PathText, *, jobs: int | None = None) -> Verification:
    """Run an output folder's manifest again and compare. A difference is in the answer, and no exception.

    >>> _ = ingest("sample", out="checked")
    >>> found = verify("checked")
    >>> found.ok, found.files
    (True, ['panel.parquet', 'series.parquet'])
    """
    return verify_folder(Path(folder), _workers(jobs))


def _call(
    command: str, data: Data, options: Options, fitted: PathText | None = None, previous: Data = None
) -> Result:
    for name in options.keys() - Options.__optional_keys__:
        raise TypeError(f'{command}() has no argument "{name}". {suggestion(name, Options.__annotations__)}')
    pipeline, out, max_age = options.get("pipeline"), options.get("out"), options.get("max_age")
    if max_age is not None and max_age < 0:
        raise InputError(f"max_age cannot be {max_age}. Give 0 or more days, or None for any age.")
    if options.get("if_changed") and out is None:
        raise InputError("if_changed compares with the results in a folder. Name one with out.")
    short = short_forms(options.get("targets"), None, options.get("horizons"), options.get("seed"))
    short |= model_overrides(options.get("models"))
    request = Request(
        data=_sources(data),
        previous=_sources(previous),
        pipeline=fspath(pipeline) if isinstance(pipeline, PathLike) else pipeline,
        overrides={**(options.get("set") or {}), **short},
        out=None if out is None else Path(out),
        fitted=None if fitted is None else Path(fitted),
        workers=_workers(options.get("jobs")),
        fresh=options.get("fresh", False),
        scheduler=options.get("scheduler"),
        if_changed=options.get("if_changed", False),
        max_age=max_age,
        offline=options.get("offline", False),
    )
    result = execute(command, request)
    for note in result.notes:
        warnings.warn(note, FavarcastWarning, stacklevel=3)
    return result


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


def _source(data: object) -> Source:
    if isinstance(data, pd.Series | pd.DataFrame):
        return data.to_frame() if isinstance(data, pd.Series) else data
    if isinstance(data, str | PathLike):
        return fspath(data)
    raise InputError(f"data cannot be of type {type(data).__name__}. Give a path, or a DataFrame with dates.")
