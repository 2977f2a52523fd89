"""Every refresh's forecasts, and what moved since the one before.

`data_hash` is the source's SHA-256, or a hash of several sources' sorted digests, so paths play no part.
`settings_hash` covers the seed, the model's and the data's settings, the window, `quantity`, `bands`,
`lookback` and any saved models. A row is added unless one has the same hashes, origin, target, model and
horizon.
"""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import pandas as pd

from favarcast.pipeline.folder.history_file import history_bytes, read_history
from favarcast.pipeline.folder.layout import HISTORY
from favarcast.pipeline.folder.output import Folder
from favarcast.pipeline.spec.releases import as_first_released

_SERIES = ["target", "model"]
_REFRESH = ["data_hash", "origin", "settings_hash"]
_KEY = [*_REFRESH, *_SERIES, "horizon"]
_MOVES = [*_SERIES, "date", "previous_origin", "previous", "current", "basis"]


def extend_history(
    folder: Folder, forecast: pd.DataFrame, record: Mapping[str, Any]
) -> tuple[bytes, pd.DataFrame]:
    """The content to commit under the name `HISTORY`, and the moves in levels since the previous refresh.

    Of `record` it reads "sources", "pipeline" (the resolved one) and, if it is there, "fitted".
    """
    rows = _keyed(forecast, record)
    path = folder.path / HISTORY
    if not path.exists():
        return history_bytes(rows), _moves(rows, rows.iloc[:0])
    past = read_history(path)
    new = rows[~_among(rows, past, _KEY)]
    content = history_bytes(pd.concat([past, new], ignore_index=True)) if len(new) else path.read_bytes()
    return content, _moves(rows, past)


def _keyed(forecast: pd.DataFrame, record: Mapping[str, Any]) -> pd.DataFrame:
    digests = sorted(record["sources"].values())
    keys = pd.DataFrame(
        {
            "refreshed": pd.Timestamp.now("UTC"),
            "data_hash": digests[0] if len(digests) == 1 else _digest(digests),
            "settings_hash": forecast["model"].map(
                {model: _settings_hash(record, model) for model in forecast["model"].unique()}
            ),
            "quantity": record["pipeline"]["forecast"]["quantity"],
        }
    )
    return pd.concat([keys, forecast], axis="columns")


def _settings_hash(record: Mapping[str, Any], model: str) -> str:
    """Leaves out what only chooses rows, and what other columns of the key say."""
    pipeline = as_first_released(record["pipeline"])
    settings = {
        "seed": pipeline["seed"],
        "data": _without(pipeline["data"], "sources", "end"),
        "forecast": _without(pipeline["forecast"], "targets", "horizons", "models"),
        "window": pipeline["evaluate"]["window"],
        "model": pipeline["models"][model],
        "fitted": record.get("fitted"),
    }
    if members := _members(pipeline["models"], model):
        settings["members"] = members
    return _digest(settings)[:16]


def _members(models: Mapping[str, Any], model: str) -> list[Any]:
    """The settings of a combination's members, and of theirs."""
    return [[models[name], _members(models, name)] for name in models[model].get("members", ())]


def _moves(rows: pd.DataFrame, past: pd.DataFrame) -> pd.DataFrame:
    """For each target and model, compare with the latest other refresh that forecast it."""
    others = past[~_among(past, rows, [*_SERIES, *_REFRESH])]
    latest = others.drop_duplicates(_SERIES, keep="last")
    before = others[_among(others, latest, [*_SERIES, *_REFRESH])].dropna(subset="level")
    before = before.rename(columns={"origin": "previous_origin", "level": "previous"})
    now = rows.dropna(subset="level").rename(columns={"level": "current"})
    by_date, by_horizon = (
        now.merge(before[[*_SERIES, basis, "previous_origin", "previous"]], on=[*_SERIES, basis]).assign(
            basis=basis
        )
        for basis in ("date", "horizon")
    )
    moves = pd.concat([by_date, by_horizon[~_among(by_horizon, by_date, _SERIES)]])
    return moves[_MOVES].sort_values([*_SERIES, "date"], ignore_index=True)


def _among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> "pd.Series[bool]":
    found = pd.MultiIndex.from_frame(rows[columns]).isin(pd.MultiIndex.from_frame(others[columns]))
    return pd.Series(found, rows.index, dtype=bool)


def _without(table: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


def _digest(value: Any) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
