"""The earlier data that a nowcast is compared with."""

from dataclasses import replace
from itertools import compress

import numpy as np

from favarcast.errors import InputError, Notes, listing
from favarcast.panel.cleaning import spans
from favarcast.panel.panel import Panel
from favarcast.panel.window import Timeline
from favarcast.pipeline.inputs.instrument import set_aside
from favarcast.pipeline.inputs.preparation import select_series, shape, split_names
from favarcast.pipeline.study import Study
from favarcast.sources.load import Loaded


def previous_timeline(study: Study, previous: Loaded) -> Timeline:
    """The earlier values, with the current data's series, periods, codes and cleaning."""
    where, now, spec = f"--previous ({listing(previous.digests)})", study.panel, study.pipeline.data
    _require_same_series(where, previous.panel, study)
    # Its warnings would repeat those of the current data.
    then = shape(set_aside(select_series(previous.panel, spec, Notes()), study.pipeline.irf), spec, Notes())
    levels = np.full((max(now.last, then.last) + 1 - now.first, len(now.names)), np.nan)
    shared = then.between(now.first, then.last)
    rows = shared.first - now.first + np.arange(len(shared.levels))
    for name in set(now.names).intersection(shared.names):
        levels[rows, now.column_of[name]] = shared.levels[:, shared.column_of[name]]
    _require_older(where, replace(now, levels=levels), now)
    start = study.window.periods.start
    if then.last <= start:
        raise InputError(
            f"{where} ends in {now.frequency.label(then.last)}, before the data that the model sees. "
            "Give a later version of the data."
        )
    return replace(study.timeline, panel=replace(now, levels=levels).between(now.first, now.last))


def _require_same_series(where: str, then: Panel, study: Study) -> None:
    now = study.loaded.panel
    ours, theirs = ({one.name: one.frequency for one in panel.series} for panel in (now, then))
    faults = {
        "lacks": ours.keys() - theirs.keys(),
        "has the further series": theirs.keys() - ours.keys(),
        "has another frequency for": {name for name in ours if theirs.get(name, ours[name]) != ours[name]},
    }
    dropped = split_names(study.pipeline.data.drop, now)
    found = [
        f"{fault} {listing(left)}"
        for fault, names in faults.items()
        if (left := sorted(names - set(dropped)))
    ]
    if found:
        raise InputError(
            f"{where} {' and '.join(found)}. Give an earlier version of the same series, repeating "
            "--previous for each file, or leave these out with data.drop."
        )


def _require_older(where: str, then: Panel, now: Panel) -> None:
    """Refuse earlier data that is in fact newer. A withdrawn value passes if another was released."""
    old, new = spans(then.levels)[1], spans(now.levels)[1]
    if (old > new).any() and (old.max() > new.max() or not (new > old).any()):
        raise InputError(
            f"{where} is newer than the data: it has later values of "
            f"{listing(compress(now.names, old > new), most=10)}. Swap the two."
        )
