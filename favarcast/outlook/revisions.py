"""Why the outlook moved: its change since the previous refresh, split into causes that sum to it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from favarcast.numerics import Array, Indices, Mask
from favarcast.panel.calendar import Frequency
from favarcast.panel.causes import DROPPED, ESTIMATION, NEW_DATA, OWN_DATA, REVISIONS, SETTINGS
from favarcast.panel.paths import Paths
from favarcast.panel.views import View

KEYS = ["target", "frequency", "measure", "period"]
_BEFORE_GROUPS, _AFTER_GROUPS = (OWN_DATA,), (REVISIONS, DROPPED, ESTIMATION, SETTINGS)
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Step:
    """The targets' paths after one more change. That is a named `cause`, or else new data of `series`."""

    paths: Mapping[str, Paths]
    cause: str = ""
    series: Sequence[str] = ()


def shared_rows(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The rows for which two outlooks both have a value, with the columns `before` and `after`."""
    old, new = (one[[*KEYS, "value"]].dropna() for one in (before, after))
    return new.rename(columns={"value": "after"}).merge(old.rename(columns={"value": "before"}), on=KEYS)


def has_moved(before: pd.DataFrame, after: pd.DataFrame) -> bool:
    rows = shared_rows(before, after)
    return not _same(rows["before"].to_numpy(), rows["after"].to_numpy()).all()


def revisions_table(rows: pd.DataFrame, steps: Sequence[Step], groups: Mapping[str, str]) -> pd.DataFrame:
    """Each step's impact on the `shared_rows`. What the steps leave of the change is re-estimation."""
    parts = [_of_target(str(name), own, steps, groups) for name, own in rows.groupby("target", sort=False)]
    return pd.concat(parts, ignore_index=True)


def _of_target(
    target: str, rows: pd.DataFrame, steps: Sequence[Step], groups: Mapping[str, str]
) -> pd.DataFrame:
    views, reached = _views(rows), rows["before"].to_numpy()
    impacts = {cause: np.zeros(len(rows)) for cause in (OWN_DATA, REVISIONS, ESTIMATION)}
    for step in steps:
        values = np.full(len(rows), np.nan)
        for view, (positions, periods) in views.items() if target in step.paths else ():
            whole = step.paths[target].view(view, range(periods.min(), periods.max() + 1))
            values[positions] = whole[periods - periods.min()]
        # Where a step has no forecast, its change falls to the next one that has.
        values = np.where(np.isnan(values) | _same(values, reached), reached, values)
        for cause, share in _shares(step, target, groups).items():
            impacts[cause] = impacts.get(cause, 0) + share * (values - reached)
        reached = values
    rest = rows["after"].to_numpy() - reached
    impacts[ESTIMATION] += np.where(np.abs(rest) < _ROUNDING, 0, rest)
    by_group = sorted(cause for cause in impacts if cause.startswith(NEW_DATA))
    causes = [cause for cause in (*_BEFORE_GROUPS, *by_group, *_AFTER_GROUPS) if cause in impacts]
    table = rows.loc[rows.index.repeat(len(causes)), KEYS]
    return table.assign(
        cause=np.tile(causes, len(rows)), impact=np.transpose([impacts[one] for one in causes]).ravel()
    )


def _views(rows: pd.DataFrame) -> dict[View, Indices]:
    """Each view of one target's rows, with the positions of its rows and their periods."""
    found: dict[View, list[tuple[int, int]]] = {}
    for position, (_, name, measure, period) in enumerate(rows[KEYS].to_numpy()):
        frequency = Frequency(name)
        found.setdefault(View(frequency, measure), []).append((position, frequency.parse(period)))
    return {view: np.transpose(cells) for view, cells in found.items()}


def _shares(step: Step, target: str, groups: Mapping[str, str]) -> dict[str, float]:
    if step.cause or target in step.series:
        return {step.cause or OWN_DATA: 1}
    counts = Counter(NEW_DATA + groups[name] for name in step.series)
    return {cause: count / len(step.series) for cause, count in counts.items()}


def _same(one: Array, other: Array) -> Mask:
    return np.isclose(one, other, rtol=_ROUNDING, atol=0)
