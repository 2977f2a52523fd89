"""The workbook and the charts in an output folder."""

import json
import shutil
from pathlib import Path

import pytest

import favarcast
from tests.panels import call, simulate, write_csv

KEYS = {"forecast.lookback": 20, "forecast.draws": 20, "evaluate.first": "2004-06", "evaluate.mcs": False}
EVENTS = {"events.up": "x0 > last at +1"}


def run(command="run", settings=EVENTS, target="x0", **options):
    return call(
        command, "data.csv", KEYS | settings, targets=target, models="ar", horizons=[1], out="out", **options
    )


def files():
    paths = (path for path in Path("out").rglob("*") if path.is_file() and ".favarcast" not in path.parts)
    return {path.relative_to("out").as_posix(): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home := tmp_path_factory.mktemp("finished"))
        write_csv(Path("data.csv"), simulate(60, 2))
        run()
    return home


@pytest.fixture(autouse=True)
def _in_a_copy(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "copy"))


@pytest.mark.parametrize("name", ["forecast.xlsx", "charts/outlook-x0-level.png"])
def test_verify_finds_a_changed_file_and_the_next_run_mends_it(name):
    before = files()
    Path("out", name).write_bytes(b"changed")
    assert favarcast.verify("out", jobs=1).differences == [
        f"{name}: the file has changed since it was written"
    ]
    run()
    assert files()[name] == before[name]


def test_the_same_run_again_draws_nothing(monkeypatch):
    run()  # The record says where the folder lies, and this one is a copy.
    before = files()
    monkeypatch.setattr("favarcast.report.files.report_files", None)
    run()
    assert files() == before
    with pytest.raises(TypeError, match="not callable"):
        run(settings=EVENTS | {"data.labels.x0": "Output"})


def test_report_gives_the_same_files_and_leaves_the_run_standing():
    before = files()
    favarcast.write_report("out")
    assert files() | {"manifest.json": b""} == before | {"manifest.json": b""}
    assert run(if_changed=True).unchanged


def test_a_run_removes_the_charts_and_odds_that_it_no_longer_gives():
    Path("out/charts/mine.png").write_bytes(b"mine")
    run(settings={}, target="x1")
    assert not [name for name in files() if "x0" in name or "probabilities" in name]
    assert {"charts/mine.png", "charts/outlook-x1-level.svg"} <= files().keys()
    assert favarcast.verify("out", jobs=1)


def test_a_new_forecast_leaves_no_old_workbook_and_report_draws_its_history():
    notes = run("forecast", {"data.end": "2004-11"}).notes
    assert any("workbook and charts are removed" in note for note in notes)
    assert not [name for name in files() if name.startswith(("charts", "forecast.xlsx"))]
    assert favarcast.verify("out", jobs=1)
    shutil.rmtree("out")
    lines = run("forecast").plot().axes[0].lines
    assert list(lines[0].get_ydata()) == pytest.approx(list(simulate(60, 2).x0["2003":]))
    favarcast.write_report("out")
    assert {"forecast.xlsx", "charts/outlook-x0-level.png"} <= files().keys()


def test_a_workbook_that_someone_edited_is_not_removed():
    Path("out/forecast.xlsx").write_bytes(b"with comments")
    run("forecast", {"data.end": "2004-11"})
    assert files()["forecast.xlsx"] == b"with comments"


@pytest.mark.parametrize("name", ["forecast.xlsx", "charts"])
def test_a_file_of_the_users_in_the_way_stops_a_run_before_its_work(name, monkeypatch):
    shutil.rmtree("out")
    Path("out").mkdir()
    Path("out", name).write_bytes(b"mine")
    monkeypatch.setattr("favarcast.pipeline.commands.compute", None)
    with pytest.raises(favarcast.InputError, match=name):
        run()
    assert files() == {name: b"mine"}


def test_remarks_are_printed_on_request_and_kept_in_json(cli):
    command = "ingest data.csv --out other --set data.default_code=1 --set data.start=1990-01"
    quiet, verbose, answer = (
        cli(command),
        cli(f"{command} --verbose"),
        json.loads(cli(f"{command} --json").stdout),
    )
    assert (quiet.stderr, "1 note" in quiet.stdout) == ("", True)
    assert verbose.stderr.startswith("Note: data.start is 1990-01")
    assert answer["warnings"] == answer["remarks"] == [verbose.stderr.removeprefix("Note: ").strip()]


def test_that_tests_chose_the_codes_is_said_once_and_programs_still_get_the_warning(cli):
    simulate(60, 2).to_csv("uncoded.csv")
    said = cli(command := "ingest uncoded.csv --out other")
    assert said.stderr == ""
    assert "Tests on 2000-01 to 2004-12 chose transformation codes" in said.stdout
    (warning,) = json.loads(cli(f"{command} --json").stdout)["warnings"]
    assert warning.startswith("These series have no transformation code")
