"""`nowcast.evaluate`: past nowcasts, and their scores by month of the quarter."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from favarcast.errors import InputError, suggestion
from favarcast.evaluation.nowcasts import BENCHMARK, NowcastRace, PastNowcast, nowcasts_at
from favarcast.evaluation.publication import LONGEST_LAG, Publication, lags_at_edge
from favarcast.models.state_space.estimation import StateSpaceModel
from favarcast.numerics import Indices
from favarcast.panel.panel import Panel
from favarcast.pipeline.inputs.nowcast_origins import nowcast_origins
from favarcast.pipeline.inputs.periods import asked_span
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study


def nowcast_scores(study: Study, spec: NowcastSpec, model: StateSpaceModel, targets: Sequence[str]) -> Tables:
    panel = study.panel
    if spec.model == BENCHMARK:
        raise InputError(f'nowcast.model: "{BENCHMARK}" is the name of the benchmark. Call yours otherwise.')
    for target in targets:
        if not panel.coarse[panel.column_of[target]]:
            raise InputError(
                f'nowcast.evaluate needs targets of a lower frequency than the panel, but "{target}" is '
                f"{panel.frequency}. Score it with `favarcast evaluate`, or change nowcast.targets."
            )
    race = NowcastRace(Publication(study.timeline, _lags(study, spec, targets)), {spec.model: model}, targets)
    origins = nowcast_origins(study.selected, asked_span(study.selected, study.pipeline.data), spec)
    nowcasts = []
    for found, notes in study.workers.map(nowcasts_at, race, origins, "Nowcasts"):
        nowcasts += found
        study.notes.merge(notes)
    backtest = _backtest_table(nowcasts, panel)
    return {"nowcast_backtest": backtest, "nowcast_scores": scores_table(backtest)}


def scores_table(backtest: pd.DataFrame) -> pd.DataFrame:
    """Each ratio is over the dates that the model and the benchmark both have."""
    own = backtest.assign(loss=(backtest["value"] - backtest["actual"]) ** 2)
    benchmark = own.loc[own["model"] == BENCHMARK, ["target", "origin", "loss"]]
    both = own.merge(benchmark.rename(columns={"loss": "base"}), on=["target", "origin"])
    both["paired"], both["base"] = (
        both["loss"].mask(both["base"].isna()),
        both["base"].mask(both["loss"].isna()),
    )
    groups = both.groupby(["target", "model", "month"])
    rms = groups[["loss", "paired", "base"]].mean() ** 0.5
    columns = {"n": groups["loss"].count(), "rmse": rms["loss"], "rmse_ratio": rms["paired"] / rms["base"]}
    return pd.DataFrame(columns).reset_index()


def _backtest_table(nowcasts: Sequence[PastNowcast], panel: Panel) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, nowcasts))
    table = table[table["date"] <= panel.last].sort_values(["target", "model", "origin"], ignore_index=True)
    columns = table["target"].map(panel.column_of).to_numpy()
    table.insert(3, "month", table["origin"] - table["date"] + np.array(panel.strides)[columns])
    table.insert(6, "actual", panel.stationary[table["date"].to_numpy() - panel.first, columns])
    for name in "origin", "date":
        table[name] = panel.frequency.timestamps(table[name])
    return table


def _lags(study: Study, spec: NowcastSpec, targets: Sequence[str]) -> Indices:
    # From the data as read: `data.end` cuts the ragged edge off.
    found, given = lags_at_edge(study.selected), spec.publication_lags
    known = [*study.loaded.panel.names, *found]
    for name, lag in given.items():
        key = f"nowcast.publication_lags.{name}"
        if name not in known:
            raise InputError(f"{key}: the data has no such series. {suggestion(name, known)}")
        if lag < (least := int(name in targets)):
            reason = "a target that is published needs no nowcast" if least else "no value comes early"
            raise InputError(f"{key} is {lag}, but {reason}. Give it {least} or more.")
    study.notes.remark(
        f"These series end long before the rest, so past nowcasts take them as only {LONGEST_LAG} periods "
        "late (nowcast.publication_lags)",
        [name for name in study.panel.names if found[name] > LONGEST_LAG and name not in given],
    )
    study.notes.add(
        "A derived series does not inherit nowcast.publication_lags, so name these there too",
        [
            name
            for name, formula in study.pipeline.data.derived.items()
            if name not in given and any(operand in formula for operand in given)
        ],
    )
    return np.array([given.get(name, min(found[name], LONGEST_LAG)) for name in study.panel.names])
