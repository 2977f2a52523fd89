"""Why the outlook moved, in a line for each target."""

from favarcast.report import Record, Tables
from favarcast.report.outlook import Outlook
from favarcast.report.revisions import (
    TargetRevisions,
    compared_with,
    settings_said,
    short_cause,
    target_revisions,
)
from favarcast.report.terminal.layout import MOST_TARGETS, Screen

_MOST_CAUSES = 3


def print_revisions(screen: Screen, tables: Tables, record: Record) -> None:
    outlook = Outlook(tables["outlook"], record)
    targets = target_revisions(tables["revisions"], outlook, None if screen.verbose else MOST_TARGETS)
    if not targets:
        return
    leads = list(map(_lead, targets))
    room = screen.width - sum(max(map(len, column)) + 1 for column in zip(*leads, strict=True)) - 2
    lines = [
        [*lead, "  " + _causes(one, None if screen.verbose else room)]
        for lead, one in zip(leads, targets, strict=True)
    ]
    screen.say()
    screen.say(f"Why it moved since {compared_with(record)}", bold=True)
    screen.table("", [""] * len(lines[0]), lines, left=len(lines[0]))
    if said := settings_said(record):
        screen.say(said)


def _lead(target: TargetRevisions) -> list[str]:
    period = target.year_ends[-1]
    before, *_, now = target.account([period]).iloc[:, 0]
    return [target.target.name, f" {period}", f" {target.text(before)} to {target.text(now)}"]


def _causes(target: TargetRevisions, room: int | None) -> str:
    """The largest that there is room for, and the rest, so that they add up."""
    impacts = target.account(target.year_ends[-1:]).iloc[1:-1, 0].sort_values(key=abs, ascending=False)
    visible = int((impacts.abs() >= 10.0**-target.decimals / 2).sum())
    for count in range(visible if room is None else min(visible, _MOST_CAUSES), 0, -1):
        parts = [(short_cause(str(cause)), impact) for cause, impact in impacts.iloc[:count].items()]
        parts += [("rest", impacts.iloc[count:].sum())] * (count < visible)
        text = ", ".join(f"{name} {target.text(impact, signed=True)}" for name, impact in parts)
        if room is None or len(text) <= room or count == 1:
            return text
    return "no cause large enough to show"
