"""The sheet that leads from the previous outlook to today's."""

from collections.abc import Iterator

from favarcast.report.outlook import Outlook, Period
from favarcast.report.page.results import Results
from favarcast.report.revisions import TargetRevisions, compared_with, settings_said, target_revisions
from favarcast.report.workbook.outlook import name_widths, number_width
from favarcast.report.workbook.writing import Cell, Sheet, headers, with_decimals


def why_it_moved(results: Results) -> Iterator[Sheet]:
    if (table := results.with_forecast("revisions")) is None or not results.has("outlook"):
        return
    run = results.run_of("revisions")
    outlook, shared = Outlook(results.tables["outlook"], run), set(table["period"])
    targets = target_revisions(table, outlook)
    periods = [one for one in (*outlook.quarters, *outlook.years) if str(one) in shared]
    periods = periods or sorted({one for target in targets for one in target.year_ends}, key=str)
    rows = [row for target in targets for row in _rows(target, periods)]
    causes = max(map(len, table["cause"].unique()))
    yield Sheet(
        "Why it moved",
        headers(["Series", "Code", "Unit", "Cause"], periods),
        rows,
        [
            *name_widths([one.target for one in targets]),
            min(causes, 60),
            *[number_width(rows)] * len(periods),
        ],
        f"Why the outlook moved since {compared_with(run)}",
        ["The previous value and the causes add up to today's.", *filter(None, [settings_said(run)])],
        frozen_columns=4,
    )


def _rows(revisions: TargetRevisions, periods: list[Period]) -> Iterator[list[Cell]]:
    account, target, digits = revisions.account(periods), revisions.target, with_decimals(revisions.decimals)
    for row, (cause, values) in enumerate(zip(account.index, account.to_numpy().tolist(), strict=True)):
        is_cause = 0 < row < len(account) - 1
        style = "" if is_cause else "bold" + " ruled" * (row == 0)
        names = [
            Cell(target.label, "wrapped " + style),
            Cell(target.name, "ruled"),
            Cell(revisions.unit, "ruled"),
        ]
        form = f"+{digits};-{digits};{digits}" if is_cause else digits
        yield [
            *(names if row == 0 else [Cell(None)] * 3),
            Cell(cause, style),
            *(Cell(value, style, form) for value in values),
        ]
