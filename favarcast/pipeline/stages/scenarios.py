"""Scenarios: their central paths before the long work, which finds any mistake, and their draws after it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from favarcast.errors import FitError, InputError, Notes
from favarcast.models.common.joint_system import JointSystem
from favarcast.models.fitting.estimates import estimate_targets
from favarcast.models.var.bayesian import BayesianSystem
from favarcast.outlook.scenarios.central import Solution, solve
from favarcast.outlook.scenarios.conditions import Scenario
from favarcast.outlook.scenarios.draws import scenario_paths
from favarcast.outlook.scenarios.responses import Responses
from favarcast.outlook.scenarios.tables import FAR_OUT, plausibility, scenario_table
from favarcast.panel.paths import Paths
from favarcast.panel.targets import Targets
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.paths_table import paths_table
from favarcast.pipeline.stages.scenario_conditions import read_scenarios
from favarcast.pipeline.stages.target_forecasts import central_paths
from favarcast.pipeline.study import Study


@dataclass(frozen=True, eq=False)
class _Solved:
    solution: Solution
    others: dict[str, Paths]  # the baseline of its series that are no targets


def check_scenarios(study: Study) -> None:
    study.once(_solved)


def scenario_tables(study: Study, targets: Mapping[str, Paths]) -> Tables:
    parts: dict[str, list[pd.DataFrame]] = {}
    for solved in study.once(_solved):
        solution, baseline = solved.solution, dict(sorted({**targets, **solved.others}.items()))
        name, ends = solution.scenario.name, study.bands.ends if study.draws else {}
        paths = scenario_paths(solution, baseline, study.draws, study.pipeline.seed)
        tables = {
            "scenarios": scenario_table(
                solution.scenario, paths, baseline, study.lineup.headline, study.outlook_months, ends
            ),
            "plausibility": _plausibility(study, solution),
        }
        if study.draws:
            tables["scenario_paths"] = paths_table(study, paths)
            tables["scenario_paths"].insert(0, "scenario", name)
        for key, table in tables.items():
            parts.setdefault(key, []).append(table)
    return {key: pd.concat(tables, ignore_index=True) for key, tables in parts.items()}


def _plausibility(study: Study, solution: Solution) -> pd.DataFrame:
    name = solution.scenario.name
    row = plausibility(solution, study.lineup.conditioning[name])
    if row["verdict"] == FAR_OUT:
        study.notes.add(
            f'The scenario "{name}" is {FAR_OUT}, where a linear model is a poor guide: "{row["farthest"]}" '
            f"is {abs(row['deviations']):.1f} standard deviations from the baseline, and all its conditions "
            f"together are {row['distance']:.1f}. Check their values and units"
        )
    return pd.DataFrame([row])


def _solved(study: Study) -> list[_Solved]:
    if not (scenarios := read_scenarios(study)):
        return []
    targets, solved = central_paths(study, study.estimates[study.lineup.headline], study.targets), []
    if study.saved:
        study.notes.remark(
            "The baseline is the saved models', and the scenarios' system is estimated on this data"
        )
    for scenario in scenarios:
        others = _other_baselines(study, tuple(name for name in scenario.series if name not in targets))
        baseline = targets | others
        # What the fit has to say is about the order of the shocks, or has been said of the other models.
        with study.window.noting_in(study.notes if scenario.shocks else Notes()):
            system = _system(study, scenario, sorted(baseline))
        solved.append(_Solved(solve(scenario, baseline, Responses(system, study.window, baseline)), others))
    return solved


def _other_baselines(study: Study, names: Targets) -> dict[str, Paths]:
    """The headline model's forecast from today alone. As targets, they would need every past origin again."""
    if not names:
        return {}
    estimates = study.estimates[study.lineup.headline]
    if not set(names) <= {name for part in estimates.parts for name in part.targets}:
        model = study.lineup.headline_model.for_targets(study.targets)
        estimates = estimate_targets(model, study.window, names, study.path)
    return central_paths(study, estimates, names)


def _system(study: Study, scenario: Scenario, series: list[str]) -> JointSystem:
    """A target that it cannot model, such as a straight line, must not sink the scenario."""
    name = study.lineup.conditioning[scenario.name]
    model, window = study.lineup.models([name])[name], study.window
    assert isinstance(model, BayesianSystem)
    # A factor is ordered before any shock, which a fast series must not be.
    model = model if scenario.shocks else model.for_conditions(window, scenario.series)

    def fault(names: list[str]) -> Exception | None:
        try:
            model.joint_system(window, names, scenario.shocks)
        except (FitError, np.linalg.LinAlgError) as error:
            return error
        return None

    try:
        return model.joint_system(window, series, scenario.shocks)
    except (FitError, np.linalg.LinAlgError):
        kept = [one for one in series if one in scenario.series or not fault([one])]
    if error := fault(kept):
        raise InputError(
            f"scenarios.{scenario.name}: {name}, through which it is conditioned, cannot be fitted "
            f"({error}). Give more data, condition on other series, or choose another `model` for it."
        )
    study.notes.add(
        f"These targets stay at their baseline in scenarios, as they are too short or vary too little for "
        f"{name} to model them",
        [one for one in series if one not in kept],
    )
    return model.joint_system(window, kept, scenario.shocks)
