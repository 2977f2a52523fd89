"""`verify`, and its verdict in words."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import typer

from favarcast.cli.answers import print_json
from favarcast.errors import listing
from favarcast.pipeline.verify.verification import Verification, verify_folder
from favarcast.report.progress import progress_bar
from favarcast.report.text import printable
from favarcast.workers.tasks import Workers

_SUBJECTS = {
    "data": "The data",
    "settings": "The settings",
    "versions": "The versions",
    "models": "The saved models",
}
# A longer list gives only the first difference of each file, for so many files.
_MOST_LINES, _MOST_FILES = 10, 5


def verify(folder: Path, jobs: int | None, *, quiet: bool, as_json: bool) -> None:
    with progress_bar(enabled=not quiet) as progress:
        found = verify_folder(folder, Workers(jobs, progress))
    if as_json and found.ok:
        print_json(command="verify", **asdict(found))
    elif as_json:
        print_json("error", exit_status=1, error=_verdict(folder, found), command="verify", **asdict(found))
    elif not (quiet and found.ok):
        for warning in found.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        verdict, causes = _verdict(folder, found), _causes(found)
        lines = (verdict, *causes) if found.ok else (*causes, verdict, *_abridged(found.differences))
        # A cell or a name from someone else's folder must not drive the terminal.
        print(*map(printable, lines), sep="\n")
    if not found.ok:
        raise typer.Exit(1)


def _verdict(folder: Path, found: Verification) -> str:
    within = f"within a relative tolerance of {found.tolerance:g}"
    if found.ok:
        return f"Verified: {len(found.files)} files in {folder} follow from the data, {within}."
    return f"The results in {folder} do not follow from the data, {within}."


def _abridged(differences: list[str]) -> list[str]:
    if len(differences) <= _MOST_LINES:
        return [f"  {line}" for line in differences]
    firsts: dict[str, str] = {}
    for line in differences:
        firsts.setdefault(line.partition(": ")[0], line)
    shown, others = list(firsts.values())[:_MOST_FILES], list(firsts)[_MOST_FILES:]
    where = f", also in {listing(others, most=_MOST_FILES)}" if others else ""
    rest = f"--json lists {len(differences) - len(shown)} more differences{where}."
    return [*(f"  {line}" for line in shown), rest]


def _causes(found: Verification) -> Iterator[str]:
    for kind, subject in _SUBJECTS.items():
        if changes := found.changes[kind]:
            yield f"{subject} changed: {', '.join(changes)}."
    if not found.ok and not any(found.changes.values()):
        yield "The data, the settings and the versions are as recorded: the files or the code changed."
