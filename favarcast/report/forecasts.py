"""Which forecasts to show, and how one reads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record
from favarcast.report.text import MISSING, number, period
from favarcast.report.units import Unit

# Of the periods estimated for a target that ends early, the last few are shown.
_RAGGED_PERIODS = 2


@dataclass(frozen=True)
class Reading:
    """One forecast as text. `lower` and `upper` are the ends of the level's widest band."""

    model: str
    date: str
    level: str
    lower: str
    upper: str
    transformed: str

    @property
    def banded(self) -> bool:
        return MISSING not in (self.lower, self.upper)

    @property
    def band(self) -> str:
        return f"{self.lower} to {self.upper}" if self.banded else MISSING


def band_labels(table: pd.DataFrame, prefix: str = "level_lower_") -> list[str]:
    """The bands that a table has, narrowest first: ["68", "90"]."""
    return sorted((name.removeprefix(prefix) for name in table.columns if name.startswith(prefix)), key=float)


def unit_of(target: str, record: Record) -> Unit:
    data = record["data"]
    own = Frequency(data.get("frequencies", {}).get(target, data["frequency"]))
    return Unit(data["codes"][target], own, own.months // Frequency(data["frequency"]).months)


def readings(rows: pd.DataFrame, unit: Unit) -> list[Reading]:
    """One target's rows of the forecast table."""
    rows = rows[rows["horizon"] > -_RAGGED_PERIODS * unit.stride]
    levels = np.full((len(rows), 3), np.nan)
    levels[:, 0] = rows["level"]
    if bands := band_labels(rows):
        levels[:, 1:] = rows[[f"level_lower_{bands[-1]}", f"level_upper_{bands[-1]}"]]
    # All rows get the same digits: as many as the narrowest band can bear. However wide that is, a number
    # that is small enough to be a rate keeps a decimal.
    resolution = np.fmin.reduce(levels[:, 2] - levels[:, 1], initial=np.inf) / 5
    if np.isfinite(resolution) and (np.abs(levels[:, 0]) < 100).any():
        resolution = min(resolution, 0.1)
    texts = ([number(value, resolution) for value in row] for row in levels)
    columns = zip(rows["model"], rows["date"], texts, rows["forecast"], strict=True)
    return [
        Reading(model, period(unit.frequency, day), level, lower, upper, unit.text(value))
        for model, day, (level, lower, upper), value in columns
    ]


def in_pipeline_order(targets: "pd.Series[str]", record: Record) -> list[str]:
    named = record["pipeline"]["forecast"].get("targets")
    present = dict.fromkeys(targets.unique())
    first = [name for name in named if name in present] if isinstance(named, list) else []
    return list(dict.fromkeys([*first, *present]))


def label_of(series: str, record: Record) -> str:
    return str(record["data"].get("labels", {}).get(series, series))


def headline_of(record: Record) -> str:
    """A record of the first release does not name it, but the rule is the same."""
    settings, listed = record["pipeline"].get("models", {}), record["pipeline"]["forecast"]["models"]
    pools = [name for name in listed if settings.get(name, {}).get("kind") == "combination"]
    return str(record.get("headline") or ("combination" if "combination" in listed else [*pools, *listed][0]))


def shown_model(rows: pd.DataFrame, record: Record) -> str:
    """For one target's forecasts: the headline, or where it has none the first model listed that has."""
    made = set(rows.loc[(rows["horizon"] > 0) & rows["forecast"].notna(), "model"]) or set(rows["model"])
    listed = [headline_of(record), *record["pipeline"]["forecast"]["models"], *sorted(made)]
    return str(next(name for name in listed if name in made))
