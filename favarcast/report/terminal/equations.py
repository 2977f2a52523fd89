"""Each model's orders and equations: a column for each equation, and a line for each of its terms."""

from collections import defaultdict
from typing import Any

import pandas as pd

from favarcast.report import Record, Tables
from favarcast.report.forecasts import in_pipeline_order
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted

_MOST_COLUMNS, _MOST_LINES = 6, 80
_TERM = ["block", "lag", "column"]
# The order of an equation's terms. Other blocks come after these.
_FIRST = ["constant", "intercept", "mean", "loading", "ar", "factor", "ma", "covariance"]


def print_equations(screen: Screen, tables: Tables, record: Record) -> None:
    if "parameters" not in tables:  # A folder of an earlier release, read back.
        return
    orders, parameters = tables["orders"], tables["parameters"].dropna(subset="target")
    # Where the forecast starts from is data, and no estimate.
    parameters = parameters[~parameters["block"].str.endswith(("state", "shock"))]
    targets = in_pipeline_order(pd.concat([orders["target"], parameters["target"]]), record)
    chosen, estimated = (
        dict(list(table[table["target"].isin(targets[:MOST_TARGETS])].groupby(["model", "member", "target"])))
        for table in (orders, parameters)
    )
    printed: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    fits: set[Any] = {*chosen, *estimated}
    for fit in sorted(fits, key=lambda fit: (fit[:2], targets.index(fit[2]))):
        model, member, target = fit
        screen.say(f"{member} in {model}, for {target}" if member else f"{model}, for {target}")
        if fit in chosen:
            _print_orders(screen, chosen[fit])
        if fit in estimated:
            _print_terms(screen, estimated[fit], target, printed[model, member])
        screen.say()
    if len(targets) > MOST_TARGETS:
        screen.say(
            f"See orders and parameters for the other {counted(len(targets) - MOST_TARGETS, 'target')}."
        )


def _print_orders(screen: Screen, orders: pd.DataFrame) -> None:
    for horizon, rows in orders.groupby(orders["horizon"].fillna(0)):
        settings = ", ".join(
            f"{key} = {value:g}" for key, value in zip(rows["setting"], rows["value"], strict=True)
        )
        screen.say(f"h={horizon}: {settings}" if horizon else settings, indent=2)


def _print_terms(screen: Screen, rows: pd.DataFrame, target: str, printed: dict[str, str]) -> None:
    """Blocks with the same equations share a table. One that an earlier target has too is not repeated."""
    equations = rows.groupby("block")["row"].transform(lambda names: ", ".join(dict.fromkeys(names)))
    for names, own in sorted(rows.groupby(equations), key=lambda group: group[0] == target):
        wide = own.assign(horizon=own["horizon"].fillna(0)).pivot(
            index=_TERM, columns=["horizon", "row"], values="value"
        )
        if (first := printed.setdefault(wide.to_csv(), target)) != target:
            screen.say(f"The equations of {names} are as for {first}.", indent=2)
        else:
            _print_table(screen, wide.sort_index(axis="columns").loc[sorted(wide.index, key=_place)])


def _place(term: tuple[str, int, str]) -> tuple[object, ...]:
    block, lag, column = term
    return _FIRST.index(block) if block in _FIRST else len(_FIRST), block, lag, column


def _print_table(screen: Screen, wide: pd.DataFrame) -> None:
    for start in range(0, wide.shape[1], _MOST_COLUMNS):
        part = wide.iloc[:_MOST_LINES, start : start + _MOST_COLUMNS].dropna(how="all")
        equations = part.columns.to_frame().itertuples(index=False)
        headers = [f" {row}\nh={horizon}" if horizon else f" {row}" for horizon, row in equations]
        lines = [
            [
                block,
                f" {column}" + f"[-{lag}]" * (lag > 0),
                *("" if pd.isna(one) else f" {one:.4g}" for one in values),
            ]
            for (block, lag, column), values in zip(part.index, part.to_numpy(), strict=True)
        ]
        screen.say()
        screen.table("", ["block", " term", *headers], lines, left=2)
    if len(wide) > _MOST_LINES:
        screen.say(f"See parameters for the other {counted(len(wide) - _MOST_LINES, 'term')}.")
