"""`nowcast.outside`: others' nowcasts, as further rows of the past nowcasts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from favarcast.errors import InputError, listing
from favarcast.evaluation.real_time import RealTime
from favarcast.models.prediction import OK
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.codes import LOG_CODES, apply_code
from favarcast.panel.panel import Series
from favarcast.pipeline.inputs.loader import Loader
from favarcast.pipeline.inputs.outside import note_misspelt_targets, origin_finder
from favarcast.pipeline.study import Study
from favarcast.sources.outside import Outside, OutsideForecast, load_outside, nothing_in_common

_KEY = "nowcast.outside"
# What a value may be where its file does not say. `transformed` is the series under its code.
_GUESSES = ("level", "growth", "transformed")
_RATES = ("growth", "yoy")


def load_outside_nowcasts(sources: Sequence[str], loader: Loader) -> Outside | None:
    spec, read = loader.pipeline.nowcast, loader.pipeline.data.read
    return (
        load_outside(sources, loader.notes, read, loader.fetch, plain=True)
        if spec and spec.evaluate
        else None
    )


def with_outside(
    study: Study, outside: Outside, ours: pd.DataFrame, real_time: RealTime | None
) -> pd.DataFrame:
    """One made after its period, or with no origin, counts for the period's last month."""
    scored = ours.drop_duplicates(["target", "origin"])[["target", "origin", "month", "date", "actual"]]
    targets, tables = list(scored["target"].unique()), [ours]
    note_misspelt_targets(_KEY, outside, targets, study.labels, study.notes)
    for file, forecasts in outside.forecasts.items():
        rows = pd.DataFrame(
            _rows(study, file, forecasts, targets), columns=["target", "model", "origin", "forecast"]
        )
        rows = rows.astype({"origin": scored["origin"].dtype}).merge(scored, on=["target", "origin"])
        if rows.empty:
            span = " to ".join(f"{day:%Y-%m}" for day in scored["origin"].agg(["min", "max"]))
            study.notes.add(
                nothing_in_common(_KEY, file, forecasts, f"the nowcasts of {listing(targets)}, {span}")
            )
        elif clashes := set(rows["model"]) & set(ours["model"]):
            raise InputError(f'{_KEY}: {file} has a source called "{min(clashes)}", like a model. Rename it.')
        tables += [_converted(study, own, real_time) for _, own in rows.groupby(["target", "model"])]
    table = pd.concat(tables).drop_duplicates(["target", "model", "origin"], keep="last")
    return table.sort_values(["target", "model", "origin"], ignore_index=True)[list(ours.columns)]


def _rows(
    study: Study, file: str, forecasts: Sequence[OutsideForecast], targets: list[str]
) -> Iterator[tuple[str, str, np.datetime64, OutsideForecast]]:
    """The newest last, each at the origin that it is compared at."""
    panel, frequency, origin_of = study.panel, study.frequency, origin_finder(study.frequency, None)
    for one in sorted(forecasts, key=lambda one: one.origin or 0):
        if one.target is None:
            one = _with_target(one, file, targets)
        if one.target not in targets:
            continue
        column = panel.column_of[one.target]
        stride, period = panel.strides[column], frequency.period_of(one.day)
        end = period + (-1 - period) % stride
        origin = min(origin_of(one) or end, end)
        # A quarter is often dated by one of its months.
        if (
            one.frequency in (None, Frequency.MONTHLY, panel.series[column].frequency)
            and origin > end - stride
        ):
            yield one.target, one.source, frequency.timestamps([origin])[0], one


def _with_target(plain: OutsideForecast, file: str, targets: list[str]) -> OutsideForecast:
    if plain.source in targets:
        return replace(plain, target=plain.source, source=PurePath(file).name.partition(".")[0])
    if len(targets) > 1:
        raise InputError(
            f'{_KEY}: {file} does not say what "{plain.source}" is a nowcast of. Call the column after one '
            f"of {listing(targets)}, or use the columns origin, target, period, value."
        )
    return replace(plain, target=targets[0])


def _converted(study: Study, rows: pd.DataFrame, real_time: RealTime | None) -> pd.DataFrame:
    """One source's values of one target, as the target's code transforms it."""
    target, source = rows.iloc[0][["target", "model"]]
    series, forecasts = study.panel.series[study.panel.column_of[target]], list(rows["forecast"])
    origins, dates = (list(map(study.frequency.period_of, rows[name])) for name in ("origin", "date"))
    before = np.array(
        [_levels_before(study, real_time, target, *two) for two in zip(origins, dates, strict=True)]
    )
    # Our vintages are kept in the base of the first, and theirs are in that of their day.
    bases = [real_time.bases.get(origin, {}).get(target, 1) if real_time else 1 for origin in origins]
    values = np.array([one.value for one in forecasts])
    readings = {
        measure: _transformed(values if measure in _RATES else values / bases, measure, before, series)
        for measure in ("level", *_RATES)
    } | {"transformed": values}
    guess = "level"
    if any(one.measure is None for one in forecasts):
        misses = pd.DataFrame({name: readings[name] - rows["actual"].to_numpy() for name in _GUESSES})
        guess = str(misses.abs().median().fillna(np.inf).idxmin())
        study.notes.remark(
            f"{_KEY} has no `measure`, so by their size its values are read as", [f"{guess} ({source})"]
        )
    value = np.array([readings[one.measure or guess][row] for row, one in enumerate(forecasts)])
    return rows.assign(
        value=value, status=np.where(np.isnan(value), "the value does not suit its measure", OK)
    )


def _levels_before(study: Study, real_time: RealTime | None, target: str, origin: int, date: int) -> Array:
    """The target in the two years before a period: as it stood at the origin, if that vintage has them."""
    series = study.panel.series[study.panel.column_of[target]]
    stride = study.panel.strides[study.panel.column_of[target]]
    periods = date - stride * np.arange(2 * series.frequency.per_year, 0, -1)
    then = [real_time.vintages[origin].panel] if real_time and origin in real_time.vintages else []
    for panel in (*then, *(real_time.releases if real_time else [study.panel])):
        if target in panel.column_of and panel.first <= periods[-1] <= panel.last:
            levels = panel.levels[np.maximum(periods - panel.first, 0), panel.column_of[target]]
            if not np.isnan(levels[-1]):
                return np.where(periods < panel.first, np.nan, levels)
    return np.full(len(periods), np.nan)


def _transformed(values: Array, measure: str, before: Array, series: Series) -> Array:
    code, year = series.code or 1, series.frequency.per_year
    if measure in _RATES and code not in LOG_CODES:
        return np.full(len(values), np.nan)
    with np.errstate(all="ignore"):
        ratios = 1 + values / 100
        levels = {
            "level": values,
            "growth": before[:, -1] * ratios ** (1 / year),
            "yoy": before[:, -year] * ratios,
        }
        transformed = apply_code(np.vstack([before.T, levels[measure]]), code)[-1]
    return np.where(np.isfinite(transformed), transformed, np.nan)
