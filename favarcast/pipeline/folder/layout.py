"""Where things are in an output folder."""

from pathlib import Path

MANIFEST = "manifest.json"
HISTORY = "history.parquet"

# All that is not a result.
PRIVATE = Path(".favarcast")
LOCK, SOFT_LOCK = PRIVATE / "lock", PRIVATE / "lock.pid"
KEPT = PRIVATE / "kept"
# These exist only while results are being replaced.
NEW, OLD, READY = PRIVATE / "new", PRIVATE / "old", PRIVATE / "ready"
CURRENT, SPARE_LINK = PRIVATE / "current", PRIVATE / "link"


def is_result_name(name: str) -> bool:
    """A result's name stays inside the folder on any system, is not hidden, and has only one spelling."""
    parts = name.split("/")
    return name.isprintable() and not set(name) & set("\\:") and all(part[:1] not in "." for part in parts)


def is_table(name: str) -> bool:
    """Whether this file holds one of a command's tables, as against the history or a stored copy of data."""
    return name.endswith((".parquet", ".csv")) and "/" not in name and name != HISTORY
