"""Run the commands that the docs show, in the current folder, with the `favarcast` on the PATH.

The first forecast in data.md runs word for word. Any other command runs with fewer draws and origins, unless
it needs the reader's own files, a download or a cluster. So does each bundled pipeline that no page runs.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NEEDS_MORE = re.compile(
    r"\.(csv|xlsx|toml)\b|\bfred(-md|-qd|:)|--scheduler|fiscal-shock|credit-signs|euro-area|COMMAND|\bDIR\b|/"
)
UNDOCUMENTED = ["evaluate -p thesis", "ingest", "transform", "estimate", "models", "pipelines"]
SHORTER = {
    r"^irf": "--set irf.draws=10",
    r"^instability": "--set instability.simulations=19",
    r"sparse": "--set models.sparse-favar.draws=60 --set models.sparse-favar.burn_in=20",
    r"garmider": "--set evaluate.first=2019-12 --set evaluate.last=2019-12 --horizons 1,3",
    r"var-instability": "--set evaluate.first=2006Q1",
    r"nowcast\.evaluate": "--set nowcast.first=2019Q4",
    r"thesis": "--set evaluate.first=2008-01 --horizons 1",
}


def run(command: list[str]) -> None:
    print("$", shlex.join(command)[:160], flush=True)
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}That exited {done.returncode}.")


def shown_commands() -> list[str]:
    pages = sorted((ROOT / "docs").glob("*.md"))
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages).replace("\\\n", " ")
    verbs = "run|ingest|transform|estimate|forecast|evaluate|irf|nowcast|instability"
    lines = re.findall(rf"^ *favarcast ((?:{verbs})\b[^#\n]*)", text, re.MULTILINE)
    return [line.strip() for line in lines if not NEEDS_MORE.search(line)]


if __name__ == "__main__":
    guide = (ROOT / "docs/data.md").read_text(encoding="utf-8")
    for block in re.findall(r"```sh\n(.*?)```", guide, re.DOTALL):
        run(["sh", "-ec", block])
    for line in dict.fromkeys([*shown_commands(), *UNDOCUMENTED]):
        options = [more for pattern, more in SHORTER.items() if re.search(pattern, line)]
        run(["favarcast", *shlex.split(" ".join([line, *options]))])
