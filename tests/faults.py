"""Commit to copies of a folder, with a fault at the first file-system call, then the second, and so on.

python -m tests.faults TEMPLATE COPIES kill|full|refusal links|no-links

A full disk stays full, and a refusal comes once. Prints how each commit ended, as a JSON list.
"""

import errno
import gc
import itertools
import json
import os
import shutil
import signal
import sys
from functools import partial
from pathlib import Path

import pandas as pd

from favarcast.errors import InputError, TryLaterError
from favarcast.pipeline.folder.output import open_folder
from favarcast.pipeline.folder.table_files import table_files

CALLS = {
    "open",
    "os.chmod",
    "os.link",
    "os.mkdir",
    "os.remove",
    "os.rename",
    "os.rmdir",
    "os.symlink",
    "sync",
}
NEED_SPACE = {"os.link", "os.mkdir", "os.rename", "os.symlink", "sync"}
EVENTS = {"kill": CALLS, "full": NEED_SPACE, "refusal": CALLS - {"open"}}
NOT_REACHED = 10
# Python cannot remove an audit hook, so the only one calls these.
HOOKS = []


def files(run):
    """The second run replaces files, adds one in a folder that is new, and has no use for another folder."""
    made = table_files({"scores": pd.DataFrame({"run": [run]})}) | {"models/a.json": str(run).encode()}
    return made | ({"more/b.json": b"2"} if run == 2 else {"less/c.json": b"1"})


def commit_with_fault(out, content, fault, links, at):
    count = itertools.count(1)

    def before_call(event, _):
        if event in EVENTS[fault]:
            number = next(count)
            if fault == "kill" and number == at:
                os.kill(os.getpid(), signal.SIGKILL)
            if fault == "full" and number >= at:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            if fault == "refusal" and number == at:
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if event in ("os.link", "os.symlink") and not links:
            raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    # Syncing is a place to fail, but only a power cut would show its effect.
    os.fsync = lambda _: sys.audit("sync")
    HOOKS.append(before_call)
    try:
        with open_folder(out) as folder:
            folder.commit(content, {"command": "second"}, remove=files(1))
    except (InputError, TryLaterError) as error:
        return error.exit_status if "No space left" in str(error) or "Permission denied" in str(error) else 1
    finally:
        HOOKS.clear()
    return NOT_REACHED if next(count) <= at else 0


def in_child(work):
    if not (child := os.fork()):
        os._exit(work())
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def main(template, copies, fault, links):
    content, statuses = files(2), []
    # A search for garbage in a child would copy all the memory that it shares.
    gc.disable()
    sys.addaudithook(lambda *event: [hook(*event) for hook in HOOKS])
    for at in itertools.count(1):
        out = shutil.copytree(template, Path(copies, f"{at:03}"))
        commit = partial(commit_with_fault, out, content, fault, links == "links", at)
        status = in_child(commit) if fault == "kill" else commit()
        if status == NOT_REACHED:
            break
        statuses.append(status)
    print(json.dumps(statuses))


if __name__ == "__main__":
    main(*sys.argv[1:])
