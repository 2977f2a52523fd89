import gc
import os
from pathlib import Path

import pytest


def pytest_collection_finish():
    # Every full collection would walk the imported libraries and the thousands of tests again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def reference():
    """The folder of real data and of numbers computed elsewhere."""
    folder = os.environ.get("FAVARCAST_REFERENCE")
    if not folder:
        pytest.skip("FAVARCAST_REFERENCE is not set")
    return Path(folder).resolve()
