"""Why the outlook moved: for each target a chart of the causes through time, and their account."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from favarcast.panel.causes import DROPPED, ESTIMATION, NEW_DATA, OWN_DATA, REVISIONS, SETTINGS
from favarcast.report.outlook import Outlook
from favarcast.report.page.charts import BLUE, GREY, INK, MOST_TARGETS, ORANGE, chart
from favarcast.report.page.results import Results
from favarcast.report.revisions import TargetRevisions, compared_with, settings_said, target_revisions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OTHERS = "others' new data"
_COLOURS = {
    OWN_DATA: BLUE,
    _OTHERS: "#8fbbe3",
    REVISIONS: ORANGE,
    DROPPED: "#efc094",
    ESTIMATION: GREY,
    SETTINGS: "#5d4a82",
}
_MOST_TICKS = 5


def context(results: Results) -> dict[str, Any] | None:
    if (table := results.with_forecast("revisions")) is None or not results.has("outlook"):
        return None
    run = results.run_of("revisions")
    targets = target_revisions(table, Outlook(results.tables["outlook"], run), MOST_TARGETS)
    kinds = set(map(_kind, table["cause"].unique()))
    return {
        "cards": [_card(one, compared_with(run)) for one in targets],
        "since": compared_with(run),
        "settings": settings_said(run),
        "colours": {kind: colour for kind, colour in _COLOURS.items() if kind in kinds},
    }


def _card(target: TargetRevisions, since: str) -> dict[str, Any]:
    account = target.account(target.year_ends)
    rows = [
        (name, [target.text(value, signed=0 < row < len(account) - 1) for value in values])
        for row, (name, values) in enumerate(account.iterrows())
    ]
    unit = f"{target.unit.capitalize()}: change since {since}, in {target.impact_unit}"
    drawn = chart(
        partial(_draw, target), f"Why it moved: {target.target.title}", unit=unit, name=target.target.name
    )
    return {"revisions": target, "periods": list(account.columns), "rows": rows, "chart": drawn}


def _kind(cause: str) -> str:
    """A colour for every group would be too many to tell apart. The account has each."""
    return _OTHERS if cause.startswith(NEW_DATA) else cause


def _draw(target: TargetRevisions, axes: "Axes") -> None:
    impacts = target.impacts(target.frequency)
    impacts = impacts.groupby([_kind(one) for one in impacts.index], sort=False).sum()
    periods, above, below = impacts.columns.to_numpy(), *np.zeros((2, impacts.shape[1]))
    for kind, values in zip(impacts.index, impacts.to_numpy(), strict=True):
        axes.bar(periods, values, 0.7, np.where(values < 0, below, above), color=_COLOURS[kind], label=kind)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    axes.plot(periods, above + below, "o", color=INK, markersize=4, markeredgecolor="white", label="change")
    axes.axhline(0, color=INK, linewidth=0.5)
    axes.use_sticky_edges = False
    ticks = periods[:: -len(periods) // _MOST_TICKS]
    axes.set_xticks(ticks, [target.frequency.label(int(one)) for one in ticks])
