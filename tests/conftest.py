import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference():
    """The folder of real data and of numbers computed elsewhere."""
    folder = os.environ.get("FAVARCAST_REFERENCE")
    if not folder:
        pytest.skip("FAVARCAST_REFERENCE is not set")
    return Path(folder).resolve()
