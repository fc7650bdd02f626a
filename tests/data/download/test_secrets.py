"""A mirror's password or token reaches no file and no message."""

import logging

import pytest
from loopback import GOOD, NO_PAUSES, reply

from vixtail.data.download import Source, default_sources, fetch_history
from vixtail.data.transfer import without_secrets
from vixtail.errors import DataUnavailable


def stored(folder):
    return "".join(path.name + path.read_text() for path in folder.iterdir())


def test_a_mirrors_secrets_are_sent_but_not_stored(server, tmp_path, monkeypatch):
    monkeypatch.setenv("VIXTAIL_CBOE_URL", server.url.replace("//", "//me:secret@") + "?t=secret")
    found = fetch_history("VIX", tmp_path)
    assert server.paths == ["/VIX_History.csv?t=secret"]
    assert server.headers[0]["Authorization"] == "Basic bWU6c2VjcmV0"
    assert found.origin == f"{server.url}/VIX_History.csv"
    assert "secret" not in stored(tmp_path) + repr(default_sources("VIX"))


def test_secrets_that_an_earlier_release_stored_are_removed(server, tmp_path):
    for symbol in ("VIX", "SPX"):
        (tmp_path / f"{symbol}.cboe.csv").write_bytes(GOOD)
        (tmp_path / f"{symbol}.cboe.url").write_text("http://me:secret@localhost/a?t=secret\n")
    assert fetch_history("VIX", tmp_path).origin == "http://localhost/a"
    assert "secret" not in stored(tmp_path)


@pytest.mark.parametrize(
    ("address", "answer"),
    [
        ("http://me:secret@{}?t=secret", lambda handler: None),
        ("http://{}?t=secret", reply(b"Date,Close\n2024-01-02,bad secret\n")),
        ("http://{}?t=secret", reply(status=429, headers={"Retry-After": 999})),
        ("http://{}", reply(status=302, headers={"Location": "odd://localhost/?t=secret"})),
        ("me:secret@{}", reply(GOOD)),
        ("http://localhost:secret/x@{}", reply(GOOD)),
    ],
    ids=["retried", "echoed", "wait", "redirected", "no scheme", "unescaped"],
)
def test_no_failure_shows_a_secret(server, tmp_path, caplog, address, answer):
    server.script = [answer]
    source = Source("cboe", address.format(f"127.0.0.1:{server.server_port}"))
    with caplog.at_level(logging.DEBUG), pytest.raises(DataUnavailable) as failure:
        fetch_history("VIX", tmp_path, sources=[source], patience=NO_PAUSES, waits=tmp_path)
    assert "secret" not in str(failure.value) + caplog.text + stored(tmp_path)


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://u:p@ss@host:8/a.csv#key", "https://host:8/a.csv"),
        ("https://token@[::1]:8/a.csv;key=1", "https://[::1]:8/a.csv"),
        ("https://host/a.csv?id=VIXCLS&key=1", "https://host/a.csv?id=VIXCLS"),
        ("https://u:12/34@host/a.csv", "a mirror"),
        ("https://u:pass#word/a.csv", "a mirror"),
    ],
)
def test_an_address_is_shown_without_its_secrets(url, shown):
    assert without_secrets(url) == without_secrets(shown) == shown
