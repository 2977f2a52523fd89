"""What an unattended run relies on."""

import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import favarcast
from favarcast.cli import main
from favarcast.pipeline.folder.freshness import require_recent
from favarcast.sources.load import load
from tests.panels import call, simulate

SMALL = "data.csv -t x0 -m ar -j 1 --horizons 1 --set forecast.bands=[] --set evaluate.mcs=false --out out"


def files():
    return {path: path.stat().st_mtime_ns for path in Path("out").rglob("*") if path.is_file()}


def is_skipped(cli, line):
    return json.loads(cli(f"{line} --if-changed --json").stdout)["unchanged"]


def test_if_changed_touches_no_file_when_all_is_the_same(cli):
    assert not is_skipped(cli, f"forecast {SMALL}")
    before = files()
    assert "Nothing to do" in cli(f"forecast {SMALL} --if-changed").stdout
    assert files() == before


def replace_in(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


@pytest.mark.parametrize(
    "change",
    [
        lambda cli: replace_in("data.csv", "x5", "y5"),
        lambda cli: replace_in("out/manifest.json", f'"{favarcast.__version__}"', '"0.0.1"'),
        lambda cli: replace_in("out/forecast.csv", "x0", "x1"),
        lambda cli: Path("out/forecast.parquet").unlink(),
        lambda cli: cli(f"forecast {SMALL} --horizons 2"),
    ],
    ids=["data", "version", "altered", "missing", "pipeline"],
)
def test_if_changed_runs_after_any_change(cli, change):
    cli(f"forecast {SMALL}")
    change(cli)
    assert not is_skipped(cli, f"forecast {SMALL}")
    assert is_skipped(cli, f"forecast {SMALL}")


def test_if_changed_gives_python_the_tables_all_the_same(cli):
    first, second = (call("ingest", "data.csv", out="out", if_changed=True) for _ in range(2))
    assert (first.unchanged, second.unchanged) == (False, True)
    pd.testing.assert_frame_equal(second.series, first.series)


def test_stale_data_is_exit_75_even_if_nothing_has_changed(cli):
    assert cli(f"ingest {SMALL} --max-age 99999").exit_code == 0
    result = cli(f"ingest {SMALL} --if-changed --max-age 60")
    assert result.exit_code == 75
    assert "2004-12" in result.stderr


def test_age_counts_from_the_end_of_the_last_period():
    panel = load([simulate(8, frequency="QS")], favarcast.errors.Notes()).panel
    require_recent(panel, 10, date(2002, 1, 10))
    with pytest.raises(favarcast.TryLaterError, match="2001Q4, which ended 11 days ago"):
        require_recent(panel, 10, date(2002, 1, 11))


def test_report_that_falls_behind_says_so_until_it_is_renewed(cli):
    page = Path("out/report.html")
    cli(f"run {SMALL}")
    cli(f"forecast {SMALL}")
    assert b"Out of date" not in page.read_bytes()
    assert is_skipped(cli, f"run {SMALL}")
    assert "report.html shows earlier results" in cli(f"forecast {SMALL} --horizons 2").stderr
    assert b"Out of date" in page.read_bytes()
    assert cli("report out --quiet").output == ""
    assert b"Out of date" not in page.read_bytes()
    assert cli("verify out -j 1 --quiet").output == ""
    assert not is_skipped(cli, f"run {SMALL}")


@pytest.mark.parametrize(
    "line", ["run --no-such-option", "nonsense", "run -j 0", "verify", "verify nowhere", "report nowhere"]
)
def test_json_is_one_object_for_bad_usage(cli, line):
    result = cli(f"{line} --json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["status"], answer["exit_status"], result.stderr) == (2, "error", 2, "")
    assert os.listdir() == ["data.csv"]  # noqa: PTH208


def test_json_is_one_object_for_a_crash(cli, monkeypatch, capsys):
    monkeypatch.setattr("favarcast.pipeline.stages.data.ingest", lambda study: 1 / 0)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(sys, "argv", ["favarcast", "ingest", "data.csv", "--json"])
    with pytest.raises(SystemExit, match="70"):
        main()
    assert "ZeroDivisionError" in json.loads(capsys.readouterr().out)["error"]


@pytest.mark.skipif(os.name != "posix", reason="Windows needs some of its environment")
def test_quiet_run_is_silent_with_no_environment_and_no_usable_home(cli):
    # Not even root can make a folder inside a file.
    environment = {"HOME": str(Path("data.csv/home").absolute()), "LC_ALL": "C"}
    line = [sys.executable, "-m", "favarcast", "run", *SMALL.split(), "--quiet"]
    # The confidence sets load Matplotlib before the report does, and in the workers.
    line += ["--set", "evaluate.mcs=true", "--horizons", "1,2", "-j", "2"]
    run = subprocess.run(line, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
    assert Path("out/report.html").exists()


def test_evaluate_imports_no_matplotlib_even_beside_a_report(cli):
    cli(f"run {SMALL}")
    line = [sys.executable, "-X", "importtime", "-m", "favarcast", "evaluate", *SMALL.split(), "-t", "x1"]
    assert "matplotlib" not in subprocess.run(line, capture_output=True, text=True, check=True).stderr


def test_strict_gives_its_reason_and_status_2_even_when_quiet(cli):
    line = f"run {SMALL} --set evaluate.first=2004-10 --if-changed --strict --quiet"
    assert cli(line).exit_code == 0
    before, rows = Path("out/manifest.json").read_bytes(), Path("data.csv").read_text().splitlines()
    day, value, *others = rows[-1].split(",")
    Path("data.csv").write_text("\n".join([*rows[:-1], ",".join([day, str(10 * float(value)), *others])]))
    stopped = cli(line)
    assert (stopped.exit_code, Path("out/manifest.json").read_bytes()) == (2, before)
    assert 'data.csv, row 62 (2004-12), column "x0"' in stopped.stderr
