"""A folder's own past forecasts beside what happened, as levels: those mean the same under any code."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from favarcast.evaluation.past_bases import base_factors
from favarcast.models.prediction import OK
from favarcast.numerics import Array, Indices
from favarcast.panel.calendar import Frequency
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel

PENDING = "the outcome is not published"
OTHER_SERIES = "the series' base or definition has changed since"
BREAK = "a break lies between the origin and the outcome"

_FORECAST = ["target", "model", "origin", "horizon"]
_CELL = ["target", "model", "horizon"]


def with_last_levels(forecast: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """With each target's newest published level, by which a later refresh tells that its base has changed."""
    levels = panel.levels[:, [panel.column_of[name] for name in forecast["target"].unique()]]
    rows = len(levels) - 1 - np.isnan(levels[::-1]).argmin(axis=0)
    target = pd.factorize(forecast["target"])[0]
    return forecast.assign(
        last_date=panel.frequency.timestamps(panel.first + rows[target]),
        last_level=levels[rows[target], target],
    )


def track_record_table(
    history: pd.DataFrame, panel: Panel, breaks_of: Callable[[str], Sequence[int]]
) -> pd.DataFrame | None:
    """A row for each forecast that stood at its origin, or nothing while none has an outcome."""
    rows = _standing(_on_calendar(history, panel))
    if not (rows["end"] <= panel.last).any():
        return None
    parts = [_beside_outcomes(own, panel, str(name), breaks_of) for name, own in rows.groupby("target")]
    added = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if np.isnan(added["actual_level"]).all():
        return None
    status = pd.Series(added.pop("status"), dtype="str")
    ends = [name for name in rows.columns if name.startswith(("level_lower_", "level_upper_"))]
    named = rows[[*_FORECAST, "date", "refreshed", "settings_hash", "hindsight", "level"]]
    return pd.concat([named.assign(**added, status=status), rows[ends]], axis="columns")


def _on_calendar(history: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """The forecasts of the panel's series, with three of its periods: `start`, `end` and the last `known`."""
    rows = history[history["target"].isin(panel.names)]
    rows = rows.reindex(columns=rows.columns.union(["last_date", "last_level"], sort=False))
    origins, ends, months = _months(rows["origin"]), _months(rows["date"]), panel.frequency.months
    rows = rows.assign(start=origins // months, end=ends // months)
    # A folder may once have had data of another frequency.
    fits = (ends - origins == months * rows["horizon"].to_numpy()) & (origins % months == 0)
    refreshes = rows.assign(fits=fits).groupby(["refreshed", "target", "start"])
    # Release 0.1.0 kept no `last_date`, but a late target has a row for each period after it.
    strides = rows["target"].map(dict(zip(panel.names, panel.strides, strict=True))).to_numpy(dtype=int)
    implied = np.minimum(rows["start"], refreshes["end"].transform("min") - 1)
    known = np.where(rows["last_level"].isna(), implied, _months(rows["last_date"]) // months)
    rows = rows.assign(known=(known + 1) // strides * strides - 1)
    usable: pd.Series[bool] = refreshes["fits"].transform("all") & rows["level"].notna()
    return rows[usable & (rows["end"] > rows["known"])]


def _months(dates: "pd.Series[pd.Timestamp]") -> Indices:
    since_1970 = dates.to_numpy(dtype="datetime64[us]").astype("datetime64[M]").astype(np.int64)
    return since_1970 + 1970 * Frequency.MONTHLY.per_year


def _standing(rows: pd.DataFrame) -> pd.DataFrame:
    """Of several refreshes at one origin, the last before the folder had a later origin.

    One made after that, as with `data.end`, has hindsight. It counts only where there is no other.
    """
    rows = rows.assign(hindsight=rows["start"] < rows.groupby("target")["start"].cummax())
    standing = rows.sort_values("hindsight", ascending=False, kind="stable").drop_duplicates(
        _FORECAST, keep="last"
    )
    return standing.sort_values(_FORECAST, ignore_index=True)


def _beside_outcomes(
    rows: pd.DataFrame, panel: Panel, target: str, breaks_of: Callable[[str], Sequence[int]]
) -> dict[str, Array]:
    """One target's further columns."""
    series, ends, year = panel.select([target]), rows["end"].to_numpy(), panel.frequency.per_year
    factors, actual = base_factors(rows, series), series.level_at(ends)
    levels = factors * rows["level"].to_numpy()
    # The number of breaks so far names the base of a period.
    base_of = partial(np.searchsorted, breaks_of(target), side="right")
    broken = base_of(rows["known"].to_numpy()) != base_of(ends)
    status = np.select([np.isnan(factors), broken, np.isnan(actual)], [OTHER_SERIES, BREAK, PENDING], OK)
    columns = {"actual_level": actual, "base_factor": factors, "error": levels - actual}
    columns |= {"yoy": np.full(len(rows), np.nan), "actual_yoy": np.full(len(rows), np.nan)}
    if series.codes[0] in LOG_CODES:
        before = np.where(base_of(ends - year) == base_of(ends), series.level_at(ends - year), np.nan)
        # Beyond a year, the level of a year before is a forecast too.
        own = pd.Series(levels, pd.MultiIndex.from_frame(rows[["model", "start", "end"]]))
        forecast = own.reindex(pd.MultiIndex.from_arrays([rows["model"], rows["start"], ends - year]))
        base = np.where(ends - year > rows["known"], forecast, before)
        columns |= {"yoy": 100 * (levels / base - 1), "actual_yoy": 100 * (actual / before - 1)}
        columns["error"] = 100 * np.log(np.where(levels > 0, levels, np.nan) / actual)
    columns["error"][status != OK] = np.nan
    return columns | {"status": status}


def track_scores_table(record: pd.DataFrame, benchmark: str) -> pd.DataFrame:
    """The ratio is to the benchmark's forecasts in the same folder, where both have one."""
    rows = record[record["error"].notna()]
    theirs = rows[rows["model"] == benchmark].set_index(["target", "origin", "horizon"])["error"]
    theirs = theirs.reindex(pd.MultiIndex.from_frame(rows[theirs.index.names])).set_axis(rows.index)
    losses = {
        "own": rows["error"] ** 2,
        "shared": rows["error"].where(theirs.notna()) ** 2,
        "theirs": theirs**2,
    }
    actual, covered = rows["actual_level"] / rows["base_factor"], {}
    for name in rows.columns[rows.columns.str.startswith("level_lower_")]:
        band = name.removeprefix("level_lower_")
        inside = actual.between(rows[name], rows[f"level_upper_{band}"])
        covered[f"coverage_{band}"] = inside.astype(float).where(rows[name].notna())
    cells = rows.assign(**losses, **covered).groupby(_CELL)
    means = cells[["error", *losses, *covered]].mean()
    columns = {
        "n": cells.size(),
        "rmse": np.sqrt(means["own"]),
        "bias": means["error"],
        "rmse_ratio": np.sqrt(means["shared"] / means["theirs"].where(means["theirs"] > 0)),
        **{name: means[name] for name in covered},
        "settings": cells["settings_hash"].nunique(),
    }
    return pd.DataFrame(columns).reset_index()
