import shutil

import pandas as pd
import pytest

from favarcast import InputError
from favarcast.evaluation import origin as race
from favarcast.models.registry import KINDS
from favarcast.pipeline.folder import store
from tests.panels import call, simulate
from tests.processes import kept

# Six origins, 2004-06 to 2004-11.
SETTINGS = {
    "evaluate.first": "2004-07",
    "forecast.bands": [],
    "evaluate.mcs": False,
    "data.codes": {f"x{i}": 1 for i in range(6)},
}


def panel(periods=60):
    """With a series too short for the factors, so that shared work has a warning to give."""
    data = simulate(61)
    data.iloc[:40, 5] = float("nan")
    return data.iloc[:periods].copy()


def evaluate(out, data=None, settings=None, **options):
    options = {"targets": ["x0"], "models": ["ar", "di"], "horizons": [1], "out": out} | options
    return call("evaluate", panel() if data is None else data, SETTINGS | (settings or {}), **options)


def assert_same(one, other):
    assert one.notes == other.notes
    for name in one:
        pd.testing.assert_frame_equal(one[name], other[name], check_exact=True)


@pytest.fixture
def fits(monkeypatch):
    """The kind of each model that is estimated."""
    kinds, estimate = [], race.estimate_targets
    monkeypatch.setattr(race, "estimate_targets", lambda m, *rest: kinds.append(m.kind) or estimate(m, *rest))
    return kinds


def test_resumed_run_equals_a_fresh_one_with_its_failures_and_warnings(tmp_path, fits):
    early = {"evaluate.first": "2000-02", "evaluate.last": "2003-06"}
    fresh = evaluate(None, settings=early, horizons=[1, 3])
    evaluate(tmp_path, settings=early, horizons=[1, 3])
    fits.clear()
    resumed = evaluate(tmp_path, settings=early, horizons=[1, 3])
    assert (fits, resumed.origins) == ([], {"reused": 43, "computed": 0})
    assert fresh.notes
    assert fresh.backtest["status"].nunique() > 2
    assert_same(resumed, fresh)


@pytest.fixture(scope="module")
def all_kept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("all")
    evaluate(folder, settings={"evaluate.first": "2004-12"}, models=list(KINDS))
    return folder


@pytest.mark.parametrize("kind", KINDS)
def test_model_kept_beside_all_others_gives_what_it_gives_alone(all_kept, tmp_path, kind):
    last = {"evaluate.first": "2004-12", "evaluate.benchmarks": [kind]}
    shutil.copytree(all_kept, tmp_path, dirs_exist_ok=True)
    resumed = evaluate(tmp_path, settings=last, models=[kind])
    assert resumed.origins["computed"] == 0
    assert_same(resumed, evaluate(None, settings=last, models=[kind]))


def test_only_a_new_or_changed_model_is_computed(tmp_path, fits):
    evaluate(tmp_path)
    fits.clear()
    change = {"settings": {"models.ar.lags": 2}, "models": ["ar", "di", "di-ar"]}
    resumed = evaluate(tmp_path, **change)
    assert fits == ["ar", "di-ar"] * 6
    assert_same(resumed, evaluate(None, **change))


def test_new_month_computes_one_origin_whatever_the_path_or_end(tmp_path):
    evaluate(tmp_path, panel(61), {"data.end": "2004-12"})
    panel(61).to_csv(tmp_path / "new.csv", float_format="%.17g")
    assert evaluate(tmp_path, tmp_path / "new.csv").origins == {"reused": 6, "computed": 1}


@pytest.mark.parametrize(
    ("month", "window", "computed"), [("2004-10", "expanding", 2), ("2001-05", 40, 3), ("2004-12", 40, 0)]
)
def test_revision_invalidates_exactly_the_origins_that_saw_it(tmp_path, month, window, computed):
    settings, revised = {"evaluate.window": window}, panel()
    evaluate(tmp_path, settings=settings)
    revised.loc[f"{month}-01", "x3"] += 1e-9
    resumed = evaluate(tmp_path, revised, settings)
    assert resumed.origins["computed"] == computed
    assert_same(resumed, evaluate(None, revised, settings))


@pytest.mark.parametrize(
    "change",
    [
        {"fresh": True},
        {"seed": 1},
        {"targets": ["x1"]},
        {"horizons": [2]},
        {"settings": {"forecast.quantity": "average"}},
        {"settings": {"data.outliers": "keep"}},
        {"data": panel().rename(columns={"x0": "x1", "x1": "x0"})},
    ],
)
def test_nothing_is_reused_or_left_over_after(tmp_path, change):
    evaluate(tmp_path)
    assert evaluate(tmp_path, **change).origins == {"reused": 0, "computed": 6}
    assert len(kept(tmp_path)) == 6


def test_other_code_reuses_nothing(tmp_path, monkeypatch):
    evaluate(tmp_path)
    monkeypatch.setattr(store, "CODE_VERSION", "another")
    assert evaluate(tmp_path).origins["reused"] == 0


def test_entries_of_a_removed_model_are_dropped(tmp_path, fits):
    evaluate(tmp_path)
    evaluate(tmp_path, models=["ar"])
    fits.clear()
    evaluate(tmp_path)
    assert fits == ["di"] * 6


def test_other_commands_and_failed_runs_drop_nothing(tmp_path):
    evaluate(tmp_path)
    call("forecast", panel(), SETTINGS, targets=["x1"], models=["ar"], out=tmp_path)
    with pytest.raises(InputError):
        evaluate(tmp_path, targets=["absent"])
    assert evaluate(tmp_path).origins["computed"] == 0


def test_damaged_entries_are_computed_again(tmp_path):
    fresh = evaluate(tmp_path)
    empty, cut, flipped, swapped, whole, _ = kept(tmp_path)
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-8])
    flipped.write_bytes(flipped.read_bytes()[:-1] + bytes([flipped.read_bytes()[-1] ^ 1]))
    swapped.write_bytes(whole.read_bytes())
    resumed = evaluate(tmp_path)
    assert resumed.origins == {"reused": 2, "computed": 4}
    assert_same(resumed, fresh)
    assert evaluate(tmp_path).origins["computed"] == 0


def test_store_that_cannot_be_written_only_warns(tmp_path):
    (tmp_path / ".favarcast").mkdir()
    (tmp_path / ".favarcast" / "kept").touch()
    result = evaluate(tmp_path)
    assert sum("cannot be kept" in note for note in result.notes) == 1
    assert (tmp_path / "scores.parquet").exists()


def test_bad_input_creates_nothing(tmp_path):
    with pytest.raises(InputError):
        evaluate(tmp_path / "out", settings={"evaluate.first": "2030-01"})
    assert not list(tmp_path.iterdir())
