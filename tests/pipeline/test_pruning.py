import pytest

from favarcast.errors import Notes
from favarcast.pipeline.folder.store import FolderStore
from tests.processes import kept


def use(out, command, origins, model="ar"):
    """Keep an entry for each origin, and return the origins that had one already."""
    store = FolderStore(out, Notes())
    found = "".join(origin for origin in origins if store.get(origin, [model]))
    for origin in origins:
        store.put(origin, {model: b"entry"})
    if command:
        store.prune(command)
    return found


@pytest.mark.parametrize("evaluation", ["evaluate", "run", None], ids=["evaluate", "run", "unfinished"])
def test_repeated_forecasts_drop_their_own_entries_and_spare_an_evaluations(tmp_path, evaluation):
    use(tmp_path, evaluation, "abc")
    for origins in "de", "fg", "hi":
        use(tmp_path, "forecast", origins)
    assert len(kept(tmp_path)) == 5
    assert use(tmp_path, None, "abchi") == "abchi"


def test_entries_that_both_commands_use_outlive_the_forecast(tmp_path):
    use(tmp_path, "evaluate", "ab")
    use(tmp_path, "forecast", "bc")
    use(tmp_path, "forecast", "bc", model="di")
    use(tmp_path, "forecast", "d")
    assert use(tmp_path, None, "abc") == "ab"


@pytest.mark.parametrize(("command", "left"), [("evaluate", "ab"), ("ingest", "ab"), ("run", "")])
def test_only_a_run_drops_the_entries_of_a_forecast(tmp_path, command, left):
    use(tmp_path, "forecast", "ab")
    use(tmp_path, command, "c")
    assert use(tmp_path, None, "ab") == left
