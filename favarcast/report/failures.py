"""Failed fits, counted."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Failures:
    total: str
    by_model: list[str]


def count_failures(name: str, table: pd.DataFrame) -> Failures | None:
    """Models that failed alike share a line."""
    failed = table.loc[table["forecast"].isna(), ["model", "status"]]
    if failed.empty:
        return None
    alike = defaultdict(list)
    for model, statuses in failed.groupby("model")["status"]:
        alike[len(statuses), statuses.mode()[0]].append(str(model))
    return Failures(
        f"{len(failed):,} of {len(table):,} rows of the {name} failed and have a status instead:",
        [
            f"{', '.join(models)}: {count:,}{' each' * (len(models) > 1)}, most often: {reason}"
            for (count, reason), models in alike.items()
        ],
    )
