"""What a reader finds in a folder: the files under their own names, and never a private copy."""

from dataclasses import dataclass
from pathlib import Path

from favarcast.errors import TryLaterError
from favarcast.pipeline.folder.by_renames import is_waiting
from favarcast.pipeline.folder.disk import read_file
from favarcast.pipeline.folder.layout import MANIFEST, READY
from favarcast.pipeline.folder.locations import places
from favarcast.pipeline.folder.manifest import Record, digests_of, read_runs
from favarcast.pipeline.folder.output import no_results
from favarcast.pipeline.folder.record_shape import check_record
from favarcast.pipeline.folder.records import digest
from favarcast.pipeline.verify.releases import result_patterns
from favarcast.pipeline.verify.replay import recorded_inputs


@dataclass(frozen=True)
class Contents:
    runs: list[Record]
    # Every file that the manifest lists. None stands for one that is missing.
    listed: dict[str, bytes | None]
    # Files that have a result's name, but no entry.
    unlisted: list[str]


def read_contents(out: Path) -> Contents:
    """No lock is taken, so that a folder that is read-only can be verified."""
    runs = read_runs(out / MANIFEST)
    for run in runs:
        check_record(run, out)
    # A file can seem missing for an instant, while a run turns it from a link into a plain file.
    listed = {name: read_file(out / name) or read_file(out / name) for name in digests_of(runs)}
    contents = Contents(runs, listed, _unlisted(out, runs))
    if _is_between_runs(out, contents):
        raise TryLaterError(
            f"A run is replacing the results in {out}, or was cut short while it did. Try again, or finish "
            f"it with: favarcast report {out}"
        )
    if read_runs(out / MANIFEST) != runs:
        raise TryLaterError(f"Another run has just replaced the results in {out}. Try again.")
    if not runs:
        raise no_results(out)
    return contents


def _unlisted(out: Path, runs: list[Record]) -> list[str]:
    """A run's own input may have any name."""
    stored = [name for run in runs for names in recorded_inputs(run).values() for name in names]
    inputs = {path for name in stored for path in places(name, out, None)}
    patterns = result_patterns(run["versions"]["favarcast"] for run in runs)
    paths = {path for pattern in patterns for path in out.glob(pattern) if path.is_file()}
    names = {path.relative_to(out).as_posix() for path in paths}
    return sorted(name for name in names - digests_of(runs).keys() if out.resolve() / name not in inputs)


def _is_between_runs(out: Path, contents: Contents) -> bool:
    """Whether a commit by renames is waiting, and explains all that is not as the manifest says."""
    if not is_waiting(out):
        return False
    old, new = digests_of(contents.runs), digests_of(read_runs(out / READY / MANIFEST))
    return all(
        content is None or digest(content) in (old[name], new.get(name))
        for name, content in contents.listed.items()
    )
