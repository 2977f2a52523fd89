import os
import ssl

import pytest

from favarcast.sources.downloads import transfer
from favarcast.sources.sdmx import SERVICES
from tests.server import running_server


@pytest.fixture
def waits(monkeypatch):
    monkeypatch.setattr(transfer, "sleep", (waited := []).append)
    return waited


@pytest.fixture
def server(monkeypatch, tmp_path, waits):
    """Every base address leads here, and nothing goes through a proxy."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    # Loading certificates, which plain HTTP never uses, would take most of these tests' time.
    monkeypatch.setattr(ssl.SSLContext, "load_verify_locations", lambda *_, **__: None)
    with running_server() as running:
        for service in "fred_md", "fred", *SERVICES:
            monkeypatch.setenv(f"FAVARCAST_{service.upper()}_URL", running.url)
        monkeypatch.setenv("FAVARCAST_CACHE", str(tmp_path / "cache"))
        yield running
