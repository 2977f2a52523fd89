import shlex

import pytest
from typer.testing import CliRunner

from favarcast.cli.app import app
from tests.panels import simulate, with_levels, write_fred_md


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command line in a folder that holds data.csv: x0 to x5, from 2000-01 to 2004-12."""
    monkeypatch.chdir(tmp_path)
    write_fred_md(tmp_path / "data.csv", *with_levels(simulate(60)))
    return lambda line: CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
