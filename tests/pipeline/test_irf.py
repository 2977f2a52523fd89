import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import favarcast
from favarcast.cli.app import app
from tests.panels import call, simulate, write_csv

SMALL = {"irf.shock": "x0", "irf.draws": 0, "irf.horizon": 4, "models.favar.lags": 1}
SMALL |= {"models.favar.factors": 2, "models.favar.method": "iterative"}
PROXY = SMALL | {"irf.identification": "proxy"}


@pytest.fixture
def panel():
    return simulate(120, 8)


def surprises(panel):
    return (panel["x0"] - 0.6 * panel["x0"].shift()).rename("z")


def responses(result, series, column="response"):
    return result.irf.query("series == @series")[column].to_numpy()


@pytest.mark.reference
@pytest.mark.parametrize("factors", [0, 1, 3, 5])
def test_responses_are_those_of_bernanke_boivin_and_eliasz(reference, factors):
    path, series = reference / "data/bbe/panel.csv", pd.read_csv(reference / "data/bbe/series.csv")
    model = {"kind": "favar", "factors": factors, "lags": 13, "observed": ["IP", "PUNEW", "FYFF"]}
    model["slow"] = list(series.query("slow == 1")["series"])
    keys = {"models.bbe": model, "data.outliers": "keep", "irf.shock": "FYFF", "irf.size": 0.25}
    result = call("irf", path, keys | {"irf.draws": 0}, models="bbe")
    expected = pd.read_csv(reference / "expected/bbe-responses.csv").query("factors == @factors")
    for name, rows in expected.groupby("series"):
        found = responses(result, name)[rows["horizon"]] / pd.read_csv(path)[name].std()
        np.testing.assert_allclose(found, rows["response"], rtol=0, atol=1e-8)


@pytest.mark.reference
def test_credit_shock_is_that_of_a_plain_implementation(reference):
    keys = {"data.derived.SPREAD": "BAA - GS10", "data.end": "2008-12", "irf.draws": 0}
    # That implementation left these with FRED-MD's codes.
    counts = ["UEMPLT5", "UEMP5TO14", "UEMP15OV", "UEMP15T26", "UEMP27OV", "S&P PE ratio"]
    keys |= {f"data.codes.{name}": 5 for name in counts} | {"data.codes.S&P div yield": 2}
    result = call("irf", reference / "data/fred-md/2009-03.csv", keys, pipeline="credit-shock")
    production = result.fevd.set_index(["shock", "series", "horizon"]).loc["SPREAD", "INDPRO", 48]
    assert responses(result, "SPREAD")[0] == pytest.approx(0.180, abs=5e-4)
    assert list(production[["share", "r2"]]) == pytest.approx([0.64, 0.76], abs=5e-3)
    assert responses(result, "INDPRO", "cumulative")[12] == pytest.approx(-0.011, abs=5e-4)


@pytest.mark.reference
def test_credit_shock_has_the_thesis_impact_share_and_fit_of_the_spread(reference):
    keys = {"data.derived.SPREAD": "BAA - GS10", "irf.draws": 0}
    result = call("irf", reference / "data/fred-md/2018-01.csv", keys, pipeline="credit-shock")
    spread = result.fevd.set_index(["shock", "series", "horizon"]).loc["SPREAD", "SPREAD", 48]
    found = responses(result, "SPREAD")[0], *spread[["share", "r2"]]
    assert found == pytest.approx([0.192, 0.7727, 0.6574], abs=0.01)  # section 2.4.1 and Table 2.II


@pytest.mark.reference
def test_a_quarterly_factor_whose_months_follow_other_series_noise_is_warned_of(reference):
    data = ["sample", "sample-gdp", reference / "data/fred-qd/2026-02.csv"]
    result = call("irf", data, {"irf.draws": 0, "irf.quarterly": False}, pipeline="fiscal-shock")
    assert "estimate of GCEC1 zigzags" in " ".join(result.notes)


def test_the_monetary_shock_beside_the_nowcast_fades():
    result = call("irf", None, {"irf.draws": 0, "irf.quarterly": False}, pipeline="nowcast-gdp")
    assert responses(result, "FEDFUNDS", "cumulative")[48] < 0.25 / 2
    assert "FEDFUNDS" not in result.pipeline["data"]["codes"]


def test_by_default_a_higher_funds_rate_lowers_production_in_every_model():
    result = call("irf", None, {"irf.draws": 0})
    assert [note for note in result.notes if "seasonal" not in note] == []
    table = result.irf_models.query("series == 'INDPRO' and horizon == 24")
    assert list(table["cumulative"] < 0) == [True] * 4


def test_jobs_change_no_band(panel):
    one, two = (call("irf", panel, SMALL | {"irf.draws": 8}, jobs=jobs).irf for jobs in (1, 2))
    assert (one["upper_90"] > one["lower_90"]).any()
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_an_instrument_in_the_data_acts_as_one_in_its_own_file(panel, tmp_path):
    source = str(write_csv(tmp_path / "z.csv", surprises(panel)))
    apart = call("irf", panel, PROXY | {"irf.instrument_source": source})
    within = call("irf", [panel, surprises(panel)], PROXY | {"irf.instrument": "z", "data.codes.z": 2})
    pd.testing.assert_frame_equal(apart.irf, within.irf)


def test_verify_and_if_changed_see_a_changed_instrument(panel, tmp_path):
    data, out, pipeline = write_csv(tmp_path / "p.csv", panel), tmp_path / "out", tmp_path / "p.toml"
    pipeline.write_text('[irf]\ninstrument_source = "z.csv"\n')
    options = {"pipeline": pipeline, "out": out, "if_changed": True}
    write_csv(tmp_path / "z.csv", surprises(panel))
    call("irf", data, PROXY, **options)
    assert (out / "report.html").exists()
    assert favarcast.verify(out, jobs=1)
    assert call("irf", data, PROXY, **options).unchanged
    write_csv(tmp_path / "z.csv", surprises(panel).iloc[30:])
    found = favarcast.verify(out, jobs=1)
    assert (found.ok, found.changes["data"]) == (False, ["../z.csv"])
    assert not call("irf", data, PROXY, **options).unchanged


def test_run_traces_the_shock_and_forecasts_only_if_there_is_a_target(panel):
    keys = SMALL | {"forecast.bands": [], "evaluate.first": "2009-10"}
    without = call("run", panel, keys)
    assert ("irf" in without, "forecast" in without) == (True, False)
    assert without.pipeline["models"]["favar"]["lags"] == 1
    assert {"irf", "forecast"} <= set(call("run", panel, keys, targets="x1", models="ar"))


TIMING = {"irf.identification": "timing"}
SIGNS = {"irf.identification": "sign", "irf.rotations": 200}


@pytest.mark.parametrize(
    ("keys", "way_out"),
    [
        ({"irf.shock": "x00"}, 'Did you mean "x0"'),
        (TIMING | {"irf.order": ["x11", "x0"]}, 'Did you mean "x1"'),
        ({"models.favar.observed": "x1,x0"}, "Write a list"),
        (SIGNS | {"irf.restrictions": "x0 > 0, x1 < 0"}, "Write a list"),
        ({"irf.size": 0}, "other than zero"),
        ({"models.favar.observed": ["x1"]}, "add the series to models.favar.observed"),
        ({"models.favar.observed": ["rate"]}, "Correct models.favar.observed"),
        ({"irf.compare": "favar,ar"}, 'In "ar", of irf.compare'),
        (TIMING, "needs irf.order"),
        (TIMING | {"irf.order": ["x1", "x2"]}, "put it in irf.order"),
        (TIMING | {"irf.order": ["x0"]}, "Name 2 series, or set models.favar.factors = 1"),
        (TIMING | {"irf.order": ["twice", "x0"], "data.derived.twice": "x0 + x0"}, "different kinds"),
        (PROXY | {"irf.instrument_source": "early.csv"}, "Widen data.start"),
        (PROXY | {"irf.instrument_source": "p.csv"}, "Set irf.instrument"),
        (PROXY | {"irf.instrument": "z"}, "irf.instrument_source"),
        (SIGNS | {"irf.restrictions": ["x0 > 0", "x0 < 0"]}, 'failed most is "x0 '),
    ],
)
def test_bad_input_exits_2_with_the_way_out_and_writes_nothing(panel, tmp_path, monkeypatch, keys, way_out):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "p.csv", panel)
    write_csv(tmp_path / "early.csv", simulate(24, 1, start="1980-01"))
    keys = {"data.default_code": 1} | SMALL | keys
    assignments = [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]
    result = CliRunner().invoke(app, ["irf", "p.csv", "--out=out", "--jobs=1", *assignments])
    assert result.exit_code == 2
    assert way_out in " ".join(result.stderr.split())
    assert not list(tmp_path.glob("out/*"))


def test_a_weak_instrument_and_an_explosive_system_are_warned_of(panel, tmp_path):
    noise = pd.Series(np.random.default_rng(9).standard_normal(len(panel)), panel.index, name="z")
    growing = panel.add(1.04 ** np.arange(len(panel)), axis=0)
    call("irf", [growing, noise], PROXY | {"irf.instrument": "z", "data.outliers": "keep"}, out=tmp_path)
    for name in "manifest.json", "report.html":
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert "instrument is weak" in text
        assert "is explosive" in text


@pytest.mark.parametrize("model", ["favar", "mf-favar"])
@pytest.mark.parametrize("renamed", ["x0", "x3"])
def test_a_series_named_like_a_factor_responds_as_under_any_other_name(panel, model, renamed):
    keys = {"irf.draws": 0, "irf.horizon": 4, "irf.model": model, f"models.{model}.factors": 1}

    def traced(data, shock):
        return call("irf", data, keys | {"irf.shock": shock, f"models.{model}.observed": [shock]})

    plain = traced(panel, "x0")
    clashing = traced(panel.rename(columns={renamed: "F1"}), "F1" if renamed == "x0" else "x0")
    np.testing.assert_allclose(responses(clashing, "F1"), responses(plain, renamed), atol=1e-9)
    assert "F_1" in set(clashing.fevd["shock"])


def test_estimate_keeps_a_series_apart_from_the_factor_of_its_name(panel):
    keys = {"models.favar.observed": ["F1"], "forecast.bands": []}
    result = call("estimate", panel.rename(columns={"x0": "F1"}), keys, models="favar", targets="x1")
    factors = result.factors.pivot(index="date", columns="factor", values="value")
    assert list(factors) == ["F1", "F_1"]
    assert factors["F1"].corr(panel["x0"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("baseline", {"irf.shock": "baseline"}, "Rename it"),
        ("F1", {"irf.shock": "F1", "data.drop": ["F1"]}, "data.drop names it"),
        (
            "F1",
            {"irf.model": "em-favar", "models.em-favar": {"observed": ["F1"], "restrictions": ["x1:F1 = 0"]}},
            "Rename the series",
        ),
    ],
)
def test_a_name_that_would_mean_two_things_is_refused(panel, name, keys, message):
    with pytest.raises(favarcast.InputError, match=message):
        call("irf", panel.rename(columns={"x0": name}), SMALL | keys)


def test_own_data_and_no_keys_show_every_series_and_ask_for_a_shock(panel):
    result = call("irf", panel.iloc[:, :5], {"irf.draws": 0})
    assert set(result.decomposition["series"]) == {"x0", "x1", "x2", "x3", "x4"}
    assert any("--set irf.shock=SERIES" in note for note in result.notes)


def test_short_options_set_the_horizon_and_the_series_shown(panel):
    pipeline = {"irf": {"shock": "x0", "draws": 0, "horizon": 20, "series": ["x5"]}}
    result = call("irf", panel, pipeline=pipeline, horizons="1,6", targets="x2")
    assert result.irf["horizon"].max() == 6
    assert set(result.decomposition["series"]) == {"x0", "x2"}


def test_an_order_may_be_written_with_commas(panel):
    listed, written = (call("irf", panel, SMALL | TIMING | {"irf.order": o}) for o in (["x1", "x0"], "x1,x0"))
    pd.testing.assert_frame_equal(listed.irf, written.irf)


def test_a_smoothed_model_takes_the_shocked_series_as_its_observed_factor(panel):
    keys = SMALL | {"irf.size": 0.5, "models.mf-favar.factors": 1}
    assert responses(call("irf", panel, keys, models="mf-favar"), "x0")[0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (
            {"irf.instrument": "x3", "irf.rotations": 9},
            "irf.rotations (for sign), irf.instrument (for proxy)",
        ),
        ({"irf.identification": "max-share", "irf.order": ["x1"]}, "irf.order (for timing)"),
        ({"irf.order": ["x1", "x0"]}, "irf.order is not used"),
        ({"irf.identification": "max-share", "models.favar.factors": 1}, "one factor and so one shock"),
        ({"models.favar.factors": 9, "models.favar.method": "slow-fast"}, "fewer factors than"),
        ({"models.favar.method": "slow-fast"}, "known to be slow-moving"),
        ({"forecast.horizons": [2]}, "--horizons is not used"),
    ],
)
def test_a_setting_without_its_effect_is_warned_of(panel, keys, warning):
    assert warning in " ".join(call("irf", panel, SMALL | keys).notes)


def test_a_pipeline_with_its_defaults_written_out_gets_no_warning(panel):
    keys = call("irf", panel, SMALL).pipeline
    assert call("irf", panel, pipeline=keys).notes == []


def test_a_shocked_series_that_begins_late_is_warned_of_or_refused(panel):
    panel.iloc[:40, 0] = np.nan
    assert "x0 (40 of 120 periods)" in " ".join(call("irf", panel, SMALL).notes)
    with pytest.raises(favarcast.InputError, match=r'irf.shock: "x0" .* has gaps'):
        call("irf", panel, SMALL | {"data.missing": "drop"})


def test_latent_factors_from_a_handful_of_series_are_warned_of_and_the_advice_works(panel):
    few, plain = panel.iloc[:, :3], {"models.favar.factors": 0, "models.favar.observed": ["x1", "x2", "x0"]}
    assert any("only 3 series" in note for note in call("irf", few, SMALL).notes)
    result = call("irf", few, SMALL | plain)
    assert not any("only 3 series" in note for note in result.notes)
    assert responses(result, "x1")[0] == pytest.approx(0, abs=1e-9)
