"""Calendar refits, `trees`, and regressors by name and as objects."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import ElasticNet, Ridge
from sklearn.pipeline import make_pipeline

from favarcast import InputError
from favarcast.models.direct.regressors import GivenRegressor
from favarcast.models.direct.sklearn import Sklearn
from favarcast.models.direct.trees import Trees
from tests.panels import call, simulate
from tests.simulate import AS_GIVEN, factor_data, forecast, window_of

PANEL = simulate()
ONE = {"targets": "x0", "horizons": [1]}
NO_BANDS = {"forecast.bands": []}


def named(regressor, **parameters):
    return NO_BANDS | {"models.sklearn.regressor": regressor, "models.sklearn.parameters": parameters}


@pytest.mark.parametrize(("window", "lengths"), [("expanding", [72, 84]), (60, [60, 48, 60, 48])])
def test_backtest_fits_once_to_each_run_of_calendar_years(window, lengths):
    seen = []

    class Counting:
        def fit(self, features, outcomes):
            seen.append(len(features) + 6)

        def predict(self, features):
            return [0]

    keys = NO_BANDS | {"evaluate.first": "2006-01", "evaluate.window": window, "evaluate.mcs": False}
    call("evaluate", PANEL, keys, models=[Counting()], **ONE)
    assert seen == lengths


def test_steps_beyond_the_refit_dates_window_use_the_current_one():
    values, model = factor_data(35, 8), Sklearn()
    both = forecast(model, window_of(values, **AS_GIVEN), (1, 12)).values[0]
    alone = forecast(model, window_of(values, **AS_GIVEN)).values[0, 0]
    current = forecast(Sklearn(refit_months=1), window_of(values, **AS_GIVEN), (1, 12)).values[0]
    assert_allclose(both, [alone, current[1]])
    assert alone != current[0]


def test_forest_as_arrays_sorts_rows_as_scikit_learn_does():
    rows = np.random.default_rng(0).normal(size=(80, 4)).round(6)
    forest = Trees(trees=5)._grow(rows, rows[:, 0], 3)
    own = ExtraTreesRegressor(5, min_samples_leaf=5, max_features=0.5, random_state=3).fit(rows, rows[:, 0])
    assert (forest.leaves(rows) - forest.roots == own.apply(rows)).all()


def test_trees_continue_a_cycle_at_every_step():
    values = factor_data(125, 4)
    values[:, 0] = np.arange(125) % 4
    found = forecast(Trees(trees=20), window_of(values), (1, 2, 3, 8)).values[0]
    assert_allclose(found, [1, 2, 3, 0], atol=0.1)


def test_seed_decides_the_trees():
    keys = NO_BANDS | {"models.trees.trees": 5}
    made = [call("forecast", PANEL, keys, models="trees", seed=seed, **ONE).forecast for seed in (1, 2, 1)]
    first, other, again = (table["forecast"].item() for table in made)
    assert first == again != other


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (named("ElasticNett"), 'Did you mean "ElasticNet"'),
        (named("os.system"), "bare name"),
        (named("ElasticNet", alpah=1), 'Did you mean "alpha"'),
        (named("ElasticNet", alpha=-1), "must be a float in the range"),
    ],
)
def test_mistaken_regressor_is_refused_before_the_data_is_read(keys, message):
    with pytest.raises(InputError, match=message):
        call("forecast", "absent.csv", keys, models="sklearn")


def test_warning_becomes_a_note_and_exception_a_status():
    result = call("forecast", PANEL, named("ElasticNet", alpha=1e-4, max_iter=1), models="sklearn", **ONE)
    assert sum("ConvergenceWarning" in note for note in result.notes) == 1
    keys = named("KNeighborsRegressor", n_neighbors=500)
    statuses = list(call("forecast", PANEL, keys, models=["ar", "sklearn"], **ONE).forecast["status"])
    assert statuses[0] == "ok"
    assert "raised ValueError" in statuses[1]


def test_objects_forecast_as_their_name_does_and_stay_unfitted(tmp_path):
    plain, nested = ElasticNet(alpha=0.05), make_pipeline(ElasticNet(alpha=0.05))
    models = ["sklearn", plain, {"mine": nested}]
    result = call("forecast", PANEL, named("ElasticNet", alpha=0.05), models=models, out=tmp_path, **ONE)
    assert set(result.forecast["model"]) == {"sklearn", "ElasticNet", "mine"}
    assert set(result.forecast["status"]) == {"ok"}
    assert result.forecast["forecast"].nunique() == 1
    assert not hasattr(plain, "coef_")
    assert not hasattr(nested[0], "coef_")
    assert "Python object" in json.dumps(json.loads((tmp_path / "manifest.json").read_text()))


def test_only_objects_known_to_be_equal_share_an_identity():
    def identity(regressor):
        return Sklearn(regressor=GivenRegressor.of(make_pipeline(regressor))).identity()

    class Own(Ridge):
        pass

    assert identity(Ridge(1)) == identity(Ridge(1)) != identity(Ridge(2))
    assert identity(Own()) != identity(Own())
