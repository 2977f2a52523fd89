import json

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from favarcast import InputError
from favarcast.models.registry import KINDS
from tests.panels import call, few_steps, simulate, with_levels, with_quarterly

LEVELS, CODES = with_levels(simulate(90, 10))
OPTIONS = {
    "settings": {"data.codes": CODES, "forecast.lookback": 12},
    "targets": ["x0", "x1"],
    "horizons": [1, 3],
}


@pytest.mark.parametrize("model", KINDS)
def test_saved_model_forecasts_as_the_fresh_one_does(model, tmp_path):
    options = OPTIONS | {"models": [model], "settings": OPTIONS["settings"] | few_steps(model)}
    call("estimate", LEVELS, out=tmp_path, **options)
    fresh = call("forecast", LEVELS, **options).forecast
    assert fresh["upper_68"].notna().all()
    # The codes, the targets and the horizons come from the folder, and series are matched by name.
    assert_frame_equal(call("forecast", LEVELS.iloc[:, ::-1], fitted=tmp_path).forecast, fresh, rtol=1e-10)


@pytest.mark.parametrize("model", KINDS)
def test_saved_model_of_a_mixed_panel_forecasts_as_the_fresh_one_does(model, tmp_path):
    levels = with_quarterly(LEVELS, "x0")
    levels.iloc[-1, :2] = np.nan
    keys = OPTIONS["settings"] | few_steps(model) | {"forecast.bands": []}
    options = OPTIONS | {"models": [model], "settings": keys}
    call("estimate", levels, out=tmp_path, **options)
    fresh = call("forecast", levels, **options).forecast
    assert fresh["forecast"].notna().all()
    assert_frame_equal(call("forecast", levels.iloc[:, ::-1], fitted=tmp_path).forecast, fresh, rtol=1e-10)


def test_saved_model_meets_new_data_with_its_old_coefficients(tmp_path):
    panel, keys = simulate(), {"models.ar.lags": 1, "models.ar.max_lags": 1, "data.end": "2005-12"}
    call("estimate", panel, keys, targets="x0", models="ar", horizons=[1], out=tmp_path)
    old = panel["x0"][:"2005-12"].to_numpy()
    expected = np.polyval(np.polyfit(old[:-1], old[1:], 1), panel["x0"].iloc[-1])
    assert call("forecast", panel, fitted=tmp_path).forecast["forecast"].item() == pytest.approx(expected)


@pytest.fixture
def saved(tmp_path):
    call("estimate", LEVELS, models="ar", out=tmp_path, **OPTIONS)
    return tmp_path


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"targets": "x2"}, 'lack the target "x2"'),
        ({"models": "di"}, 'lack the model "di"'),
        ({"horizons": [30]}, 'lack the horizon "30"'),
        ({"settings": {"forecast.quantity": "average"}}, 'lack the quantity "average"'),
    ],
)
def test_asking_saved_models_for_what_they_lack_is_refused(saved, asked, message):
    with pytest.raises(InputError, match=message):
        call("forecast", LEVELS, fitted=saved, **asked)


def test_data_of_another_frequency_is_refused(saved):
    with pytest.raises(InputError, match="monthly, but the data is quarterly"):
        call("forecast", simulate(frequency="QS"), fitted=saved)


@pytest.mark.parametrize("name", ["arrays.npz", "models.json"])
def test_truncated_file_is_refused(saved, name):
    path = saved / "models" / name
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="cannot be read"):
        call("forecast", LEVELS, fitted=saved)


def test_newer_format_is_refused(saved):
    path = saved / "models/models.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade favarcast"):
        call("forecast", LEVELS, fitted=saved)


def test_saved_factors_warn_of_a_series_that_now_comes_in_other_units(tmp_path):
    panel = simulate(90, 10)
    call("estimate", panel, {"forecast.bands": []}, targets="x0", models="di", out=tmp_path)
    notes = call("forecast", panel.assign(x4=100 * panel["x4"]), fitted=tmp_path).notes
    assert [note.split(": ")[-1] for note in notes if "units" in note] == ["x4."]
