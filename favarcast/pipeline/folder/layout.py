"""Where things are in an output folder."""

from pathlib import Path

MANIFEST = "manifest.json"
HISTORY = "history.parquet"

# All that is not a result.
PRIVATE = Path(".favarcast")
LOCK = PRIVATE / "lock"
KEPT = PRIVATE / "kept"
