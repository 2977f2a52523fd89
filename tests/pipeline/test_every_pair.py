"""Every model with every command, on awkward data: each pair works, or is refused with the reason."""

import numpy as np
import pytest

import favarcast
from favarcast.models.registry import KINDS
from tests.panels import call, simulate, with_quarterly

SHOCKABLE = {"favar", "favar-sequential", "mf-favar", "em-favar", "sparse-favar", "bvar", "bayes-favar"} | {
    f"favarma-{form}" for form in ("dma", "dar", "fma", "far")
}
# The others use no latent factors, or use them without a loading for each series.
WITH_LOADINGS = SHOCKABLE - {"bvar"} | {"di", "di-ar", "di-ar-lag", "favar-direct", "trees", "sklearn"}
NOWCASTING = {"mf-favar", "em-favar", "bridge", "nowcast-combination"}
QUICK = {
    "forecast.bands": [],
    "nowcast.lookback": 1,
    "evaluate.mcs": False,
    "models.mf-favar.max_steps": 3,
    "models.em-favar.max_steps": 3,
}


def with_gaps():
    data = simulate(72, 8)
    data.iloc[:9, 3] = data.iloc[30:35, 0] = data.iloc[-1:, [0, 5]] = np.nan
    return data


PANELS = {
    "monthly with gaps": with_gaps(),
    "quarterly": simulate(56, 8, frequency="QS"),
    "quarterly target": with_quarterly(with_quarterly(simulate(74, 8), "x0"), "x7"),
    "three series": simulate(72, 3),
    "short": simulate(16, 8),
}

every_pair = pytest.mark.parametrize(("model", "panel"), [(m, p) for m in KINDS for p in PANELS])


def attempt(command, model, panel, **settings):
    return call(command, PANELS[panel], QUICK | settings, targets="x0", models=[model], horizons=[1])


@every_pair
@pytest.mark.parametrize("command", ["estimate", "forecast", "evaluate"])
def test_forecasting_commands_work_or_say_how_many_periods_they_need(command, model, panel):
    date = f"{PANELS[panel]['x0'][:-1].last_valid_index():%Y-%m}"
    one_date = {"evaluate.first": date, "evaluate.last": date, "evaluate.benchmarks": [model]}
    try:
        result, refusal = attempt(command, model, panel, **one_date), None
    except favarcast.FavarcastError as error:
        refusal = str(error)
    if refusal:
        assert panel == "short", refusal
        assert "needs at least" in refusal
    elif command == "estimate":
        loadings = result.loadings
        assert set(loadings["series"]) == (set(PANELS[panel]) if model in WITH_LOADINGS else set())
        assert np.isfinite(loadings["loading"]).all()
        assert not [note for note in result.notes if note.startswith("Not fitted")]
    else:
        table = result.forecast if command == "forecast" else result.backtest
        assert len(table)
        assert np.isfinite(table["forecast"]).all()


@every_pair
def test_irf_works_for_factor_systems_and_refuses_other_models(model, panel):
    shock = {"irf.identification": "max-share", "irf.shock": "x1", "irf.draws": 0, "irf.horizon": 2}
    if model in SHOCKABLE and panel != "short":
        assert np.isfinite(attempt("irf", model, panel, **shock).irf["response"]).all()
    else:
        with pytest.raises(favarcast.InputError, match=r"no factor system|needs at least"):
            attempt("irf", model, panel, **shock)


@every_pair
def test_nowcast_works_for_state_space_models_and_refuses_other_models(model, panel):
    if model in NOWCASTING and panel != "short":
        assert np.isfinite(attempt("nowcast", model, panel).nowcast["value"]).all()
    else:
        with pytest.raises(favarcast.InputError, match=r"mf-favar|needs at least"):
            attempt("nowcast", model, panel)
