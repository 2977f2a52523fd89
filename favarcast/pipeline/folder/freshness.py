"""`--max-age` and `--if-changed`: whether a scheduled run should go ahead."""

from datetime import date, timedelta

from favarcast.errors import InputError, TryLaterError
from favarcast.panel.panel import Panel
from favarcast.pipeline.folder.output import Folder
from favarcast.pipeline.folder.record_shape import fault_of
from favarcast.pipeline.folder.records import Record, versions
from favarcast.pipeline.folder.reporting import is_marked_stale, is_report_file
from favarcast.report import REPORT


def require_recent(panel: Panel, max_age: int, today: date) -> None:
    end = panel.frequency.timestamps([panel.last + 1])[0].item().date() - timedelta(days=1)
    if (age := (today - end).days) > max_age:
        raise TryLaterError(
            f"The data is stale: its newest observation is for {panel.frequency.label(panel.last)}, which "
            f"ended {age} days ago, and --max-age is {max_age}. Update the data, or allow more days."
        )


def standing_run(folder: Folder, command: str, inputs: str) -> Record | None:
    """The run of this command on the same inputs and versions, if all that it wrote is still there."""
    current = versions()
    alike = [
        run for run in folder.runs if (run.get("inputs_sha256"), run.get("versions")) == (inputs, current)
    ]
    same = next((run for run in reversed(alike) if run.get("command") == command), None)
    if same is None or fault_of(same):
        return None
    # A later command may have written a file again, which is as good if its inputs were the same.
    standing = {*filter(is_report_file, same["wrote"]), *(name for run in alike for name in run["files"])}
    return same if all(name in standing and _is_whole(folder, name) for name in same["wrote"]) else None


def _is_whole(folder: Folder, name: str) -> bool:
    try:
        content = folder.read(name)
    except InputError:
        return False
    return name != REPORT or not is_marked_stale(content)
