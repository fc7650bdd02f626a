"""Every test of a download runs against a server on loopback."""

import os

import pytest
from loopback import serving


@pytest.fixture(autouse=True)
def server(monkeypatch):
    """Stands in for both sources, with none of the machine's proxies or certificates."""
    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE")) or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)
    with serving() as server:
        monkeypatch.delenv("VIXTAIL_OFFLINE", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
        monkeypatch.setenv("VIXTAIL_CBOE_URL", f"{server.url}/cboe/")
        monkeypatch.setenv("VIXTAIL_FRED_URL", f"{server.url}/fred")
        yield server
