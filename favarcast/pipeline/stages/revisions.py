"""Why the outlook moved: the previous refresh's model, given today's data one part after another.

A later origin moves a direct forecast even if all comes as expected. That counts as the target's own new
data or, if it has none, is shared among the series that have.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from hashlib import sha256

import numpy as np
import pandas as pd

from favarcast.errors import InputError
from favarcast.evaluation.rebasing import CODES_WITH_UNITS, base_factor
from favarcast.models.base import ALL_ADJUSTMENTS
from favarcast.models.direct.projections import Ar
from favarcast.models.fitting.estimates import Estimates, estimate_targets
from favarcast.numerics import Array
from favarcast.outlook.changes import Changes, release_batches
from favarcast.outlook.revisions import KEYS, Step, has_moved, revisions_table, shared_rows
from favarcast.outlook.table import outlook_table
from favarcast.panel.causes import DROPPED, ESTIMATION, REVISIONS, SETTINGS
from favarcast.panel.horizons import Horizons
from favarcast.panel.levels import TargetPath
from favarcast.panel.panel import Panel, period_ends
from favarcast.panel.paths import Paths
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window
from favarcast.pipeline.inputs.descriptions import OTHER
from favarcast.pipeline.inputs.earlier import (
    changed_settings,
    named_previous,
    outlook_settings,
    stored_previous,
)
from favarcast.pipeline.inputs.refresh import Refresh
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.target_forecasts import headline_paths, target_forecasts
from favarcast.pipeline.study import Study
from favarcast.sources.frame_files import read_parquet
from favarcast.sources.parquet import parquet_bytes

_KEPT = "revisions"


def revisions(study: Study, outlook: pd.DataFrame) -> Tables:
    """No table where there is nothing to compare with. It also moves `study.refreshes` on."""
    kept, today = study.refreshes, _refresh_of(study, outlook, study)
    if kept.latest and (not kept.latest.saw(today.panel) or has_moved(kept.latest.outlook, outlook)):
        kept.previous = kept.latest
    kept.latest = today
    if earlier := named_previous(study):
        paths = _central_paths(earlier, earlier.panel)
        said = outlook_table(paths.values(), study.lineup.headline, earlier.outlook_months, {})
        kept.previous = _refresh_of(earlier, said, study)
    if not kept.previous:
        return {}
    rows = shared_rows(kept.previous.outlook, outlook)
    study.notes.remark(
        "The previous refresh's outlook shares no period with today's, so no revisions are given for",
        [name for name in study.targets if name not in set(rows["target"])],
    )
    if rows.empty or not (earlier := earlier or _stored(study, kept.previous)):
        return {}
    changed = kept.since.get("settings", changed_settings(kept.previous.settings, today.settings))
    study.notes.remark("These settings have changed since the previous refresh", changed)
    data = earlier.pipeline.data
    kept.since = {
        "origin": study.frequency.label(earlier.panel.last),
        "settings": changed,
        "codes": data.codes,
        "blank_nonpositive": list(data.blank_nonpositive),
    }
    _note_series(study, earlier)
    return {"revisions": _kept_table(study, earlier, rows, SETTINGS if changed else ESTIMATION)}


def _kept_table(study: Study, earlier: Study, rows: pd.DataFrame, first_cause: str) -> pd.DataFrame:
    """Kept beside the finished origins, as each run until the next release gives the same table again."""
    groups = {name: "other series" if group == OTHER else group for name, group in study.groups.items()}
    digest = sha256(f"{first_cause} {groups} {outlook_settings(study)} {rows.to_numpy().tolist()}".encode())
    for one in earlier, study:
        panel = one.panel
        digest.update(f"{panel.first} {panel.names} {panel.codes} {panel.strides} {one.path}".encode())
        digest.update(panel.levels.tobytes())
    if study.store and (kept := study.store.get(digest.hexdigest(), [_KEPT])):
        return read_parquet(kept[_KEPT], "the kept revisions")
    table = revisions_table(rows, list(_steps(study, earlier, first_cause)), groups)
    if study.store:
        study.store.put(digest.hexdigest(), {_KEPT: parquet_bytes(table)})
    return table


def _refresh_of(seeing: Study, outlook: pd.DataFrame, study: Study) -> Refresh:
    return Refresh(seeing.seen, outlook[[*KEYS, "value"]], outlook_settings(study))


def _stored(study: Study, previous: Refresh) -> Study | None:
    """The study of the stored refresh. A fault in it must never stop today's forecast."""
    try:
        return stored_previous(study, previous.panel)
    except InputError as error:
        study.notes.remark(
            "No revisions are given, as today's pipeline does not fit the previous refresh's data: "
            + str(error).removesuffix(".")
        )
        return None


def _steps(study: Study, earlier: Study, first_cause: str) -> Iterator[Step]:
    """From what the previous refresh said to what its model says of today's data."""
    # Saved models meet a rescaled series as it is. Others would have been estimated in its units.
    factors = {} if study.saved else _base_factors(earlier.panel, study.panel)
    changes = Changes.between(earlier.panel, study.panel, factors)

    def paths_on(panel: Panel) -> dict[str, Paths]:
        paths = _central_paths(earlier, panel, study.timeline.start)
        return {name: _rescaled(one, factors.get(name, 1)) for name, one in paths.items()}

    yield Step(_central_paths(earlier, earlier.panel), first_cause)
    yield Step(paths_on(changes.revised()), REVISIONS)
    if released := changes.series_with(changes.released):
        batches = release_batches(released, study.targets, study.groups)
        panels = changes.releases(_expected_levels(study, earlier, changes), batches)
        for series, panel in zip([released, *batches], panels, strict=True):
            yield Step(paths_on(panel), series=series)
    if changes.dropped:
        yield Step(paths_on(changes.without_dropped()), DROPPED)


def _note_series(study: Study, earlier: Study) -> None:
    then, now = (dict(zip(one.panel.names, one.panel.codes, strict=True)) for one in (earlier, study))
    study.notes.remark("Series dropped since the previous refresh", [one for one in then if one not in now])
    study.notes.remark(
        "These series are new since the previous refresh or have another code, "
        "so their effect counts as re-estimation",
        [name for name, code in now.items() if then.get(name) != code],
    )


def _base_factors(then: Panel, now: Panel) -> dict[str, float]:
    names = [one.name for one in then.series if one.code in CODES_WITH_UNITS and one.name in now.column_of]
    old, new = (one.levels_in(range(now.first, now.last + 1), names).T for one in (then, now))
    return dict(zip(names, map(base_factor, old, new), strict=True))


def _rescaled(paths: Paths, factor: float) -> Paths:
    return replace(paths, central=paths.central * factor, comparable=paths.comparable * factor)


def _central_paths(earlier: Study, panel: Panel, start: int | None = None) -> Mapping[str, Paths]:
    study = earlier.applied_to(panel, start)
    return headline_paths(study, target_forecasts(study))


def _expected_levels(study: Study, earlier: Study, changes: Changes) -> Array:
    """Shaped like today's levels: the targets' from the earlier model, the others' from autoregressions."""
    panel, window = changes.panel, earlier.applied_to(changes.revised(), study.timeline.start).window
    others = tuple(name for name in changes.series_with(changes.awaited) if name not in earlier.targets)
    steps = Horizons(tuple(range(1, max(panel.last - window.origin, 1) + 1)))
    rivals = estimate_targets(Ar(adjustments=ALL_ADJUSTMENTS).at(panel.frequency), window, others, steps)
    own = earlier.estimates[earlier.lineup.headline]
    expected = panel.levels.copy()
    expected[changes.awaited] = np.nan
    for estimates, names, horizons in (own, earlier.targets, earlier.path), (rivals, others, steps):
        for column, levels in _levels_ahead(estimates, window, names, horizons):
            cells = expected[window.periods.start - panel.first :, column]
            cells = cells[period_ends(window.periods.start, panel.strides[column])]
            cells[: len(levels)] = levels[: len(cells)]
    # A series with no forecast is expected to stay where it was.
    return pd.DataFrame(expected).ffill().to_numpy()


def _levels_ahead(
    estimates: Estimates, window: Window, names: Targets, horizons: Horizons
) -> Iterator[tuple[int, Array]]:
    """Each series' column, and its levels in its own periods from the window's start."""
    made = estimates.forecast(window, names, horizons)
    for name, values, history in zip(names, made.values, made.history.T, strict=True):
        column = window.column_of[name]
        yield column, TargetPath(window, column, horizons).levels(values, history)
