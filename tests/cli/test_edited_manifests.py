"""However a manifest is edited, a command gives an answer and no traceback, and no edited table passes."""

import json
import os
import random
import shutil
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from favarcast.pipeline.folder.record_shape import fault_of

SMALL = "data.csv -t x0 -m ar -j 1 --horizons 1 --set forecast.bands=[]"
RELEASED = Path(__file__).parents[1] / "fixtures/format-1/manifest.json"
GONE = object()
VALUES = [
    GONE,
    None,
    True,
    -1,
    10**30,
    float("nan"),
    "",
    "x",
    "\0",
    "\udcff",
    "../x",
    [],
    [[]],
    {},
    {"x": {}},
]
# For a thorough search, ask for more than there are.
SAMPLE = int(os.environ.get("FAVARCAST_SAMPLE", 25))


def places(node, path=()):
    """The path to every value, and to one item of each list."""
    items = node.items() if isinstance(node, dict) else enumerate(node[:1]) if isinstance(node, list) else ()
    for key, inner in items:
        yield (*path, key)
        yield from places(inner, (*path, key))


def edited(document, path, value):
    document = deepcopy(document)
    parent = reduce(getitem, path[:-1], document)
    if value is GONE:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return document


def sample(document, seed):
    edits = [(path, value) for path in places(document) for value in VALUES]
    return random.Random(seed).sample(edits, min(SAMPLE, len(edits)))


def after_edit(cli, name, path, value, line):
    shutil.rmtree("out", ignore_errors=True)
    file = shutil.copytree("made", Path("out")) / name
    file.write_text(json.dumps(edited(json.loads(file.read_text()), path, value)))
    try:
        return cli(line)
    except Exception as error:
        pytest.fail(f"{line} crashed with {error!r} after {path} was set to {value!r}")


@pytest.fixture
def manifest(cli):
    assert cli(f"forecast {SMALL} --out made").exit_code == 0
    return json.loads(Path("made/manifest.json").read_text())


@pytest.mark.parametrize("line", ["verify out -j 1", "report out"])
def test_record_that_lacks_a_key_is_called_damaged(cli, manifest, line):
    # Those that every release has written.
    keys = [(key,) for key in json.loads(RELEASED.read_text())["runs"][0]]
    keys += [("data", "last"), ("versions", "favarcast"), *[("data", "codes", "x0")] * ("report" in line)]
    for key in keys:
        result = after_edit(cli, "manifest.json", ("runs", 0, *key), GONE, line)
        assert result.exit_code == 2, key
        assert "manifest.json is damaged" in result.stderr, key


def test_every_key_of_a_record_is_checked_before_use(manifest):
    (record,) = manifest["runs"]
    assert fault_of(record) is None
    assert [key for key in record if key != "files" and not fault_of(record | {key: 0.5})] == []


@pytest.mark.parametrize("line", ["report out", f"forecast {SMALL} --out out --if-changed"])
def test_edited_manifest_is_used_or_refused(cli, manifest, line):
    for path, value in sample(manifest, line):
        assert after_edit(cli, "manifest.json", path, value, line).exit_code in (0, 2), (path, value)


def test_no_edit_of_the_manifest_lets_an_edited_table_pass(cli, manifest):
    table = Path("made/forecast.csv")
    table.write_text(table.read_text().replace("2005-01", "2005-02"))
    entries = [(path, GONE) for path in places(manifest) if "files" in path or len(path) < 3]
    for path, value in (*entries, *sample(manifest, "verify")):
        assert after_edit(cli, "manifest.json", path, value, "verify out -j 1").exit_code in (1, 2), path


def test_edited_description_of_saved_models_is_used_or_refused(cli):
    assert cli(f"estimate {SMALL} --out made").exit_code == 0
    description = json.loads(Path("made/models/models.json").read_text())
    for path, value in sample(description, "models"):
        result = after_edit(cli, "models/models.json", path, value, "forecast --fitted out --out out -j 1")
        assert result.exit_code in (0, 2), (path, value)
