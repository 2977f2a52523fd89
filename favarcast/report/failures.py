"""Failed fits, and combinations that lacked a member, counted."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Failures:
    total: str
    by_model: list[str]


def count_failures(name: str, table: pd.DataFrame) -> list[Failures]:
    """The rows with no forecast, and apart from them those whose forecast comes with a remark."""
    failed = table["forecast"].isna()
    kinds = {
        "failed and have a status instead": failed,
        "have a forecast, but from a combination that left a member out": ~failed & (table["status"] != "ok"),
    }
    return [
        Failures(
            f"{rows.sum():,} of {len(table):,} rows of the {name} {what}:",
            _by_model(table.loc[rows, ["model", "status"]]),
        )
        for what, rows in kinds.items()
        if rows.any()
    ]


def _by_model(rows: pd.DataFrame) -> list[str]:
    """Models that failed alike share a line."""
    alike = defaultdict(list)
    for model, statuses in rows.groupby("model")["status"]:
        alike[len(statuses), statuses.mode()[0]].append(str(model))
    return [
        f"{', '.join(models)}: {count:,}{' each' * (len(models) > 1)}, most often: {reason}"
        for (count, reason), models in alike.items()
    ]
