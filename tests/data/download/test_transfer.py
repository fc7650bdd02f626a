"""Requests to a source that commits each fault in turn."""

import gzip
import shutil
import socket
import ssl
import subprocess
import time
import zlib

import certifi
import pytest
from loopback import GOOD, NO_PAUSES, history, reply, serving, stall, trickle

from vixtail.data import transfer
from vixtail.data.download import Source, default_sources, fetch_history
from vixtail.data.transfer import Patience
from vixtail.errors import DataUnavailable, InputError


@pytest.fixture
def secure(tmp_path_factory):
    """A second server, behind a certificate that nobody has signed."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl to make a certificate")
    folder = tmp_path_factory.mktemp("tls")
    command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -days 2"
    command += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(folder / "cert.pem", folder / "key.pem")
    with serving(tls) as server:
        server.certificate = str(folder / "cert.pem")
        yield server


@pytest.fixture
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    return pauses


def test_default_sources(monkeypatch):
    monkeypatch.delenv("VIXTAIL_CBOE_URL")
    monkeypatch.delenv("VIXTAIL_FRED_URL")
    cboe = "https://cdn.cboe.com/api/global/us_indices/daily_prices"
    assert default_sources("SPX") == [Source("cboe", f"{cboe}/SPX_History.csv")]
    assert default_sources("VIX")[1].url.endswith("stlouisfed.org/graph/fredgraph.csv?id=VIXCLS")


FAR_DATE = "Fri, 01 Jan 2100 00:00:00 GMT"
GZIP = {"Content-Encoding": "gzip"}
FAULTS = {
    "403": (reply(status=403), "HTTP 403", 1),
    "404": (reply(status=404), "HTTP 404", 1),
    "429": (reply(status=429), "HTTP 429", 3),
    "long wait": (reply(status=429, headers={"Retry-After": 3600}), "429.*wait of 3600 s", 1),
    "far date": (reply(status=503, headers={"Retry-After": FAR_DATE}), "503.*wait of", 1),
    "late move": (reply(status=302, headers={"Location": "/", "Retry-After": 60}), "of 60 s", 1),
    "loop": (reply(status=302, headers={"Location": "/"}), "redirected without end", 31),
    "not gzip": (reply(GOOD, headers={"Content-Encoding": "gzip"}), "damaged compressed", 1),
    "cut gzip": (reply(gzip.compress(GOOD)[:-12], headers=GZIP), "truncated", 3),
    "500": (reply(status=500), "HTTP 500", 3),
    "page": (reply(b"<html>Busy</html>"), "HTML", 1),
    "page of no length": (reply(b"<html>Busy</html>", headers={}), "HTML", 1),
    "empty": (reply(), "empty", 1),
    "weekly": (reply(b"2025-01-01,5\n2025-01-08,6\n"), "weekly", 1),
    "short of its length": (reply(GOOD, headers={"Content-Length": 9999}), "truncated", 3),
    "cut mid-line": (reply(history(40)[:-2], headers={}), "truncated", 3),
    "cut at the source": (reply(history(40)[:-2]), "cut short", 1),
    "cut chunk": (reply(b"fff\r\n" + GOOD, headers={"Transfer-Encoding": "chunked"}), "trunc", 3),
    "hang-up": (lambda handler: None, "dropped the connection", 3),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_and_never_cached(server, tmp_path, name):
    fault, answer, requests = FAULTS[name]
    server.script = [fault]
    with pytest.raises(DataUnavailable, match=f"cboe .*{answer}.*VIX_History.csv.*DATA_DIR"):
        fetch_history("VIX", tmp_path, sources=server.alone, patience=NO_PAUSES)
    assert len(server.paths) == requests
    assert not list(tmp_path.iterdir())


def stall_in_the_body(handler):
    reply(GOOD[:50], headers={"Content-Length": len(GOOD)})(handler)
    stall(handler)


@pytest.mark.parametrize(
    ("fault", "patience", "answer", "requests"),
    [
        (stall, Patience(silence=0.1), "timed out", 2),
        (stall_in_the_body, Patience(silence=0.1), "timed out", 2),
        (trickle(b"HTTP/1.0 200 OK\r\nX-Slow: "), Patience(silence=0.1), "timed out", 2),
        (trickle(b"HTTP/1.0 200 OK\r\n\r\n"), Patience(total=0.2), "did not finish", 1),
        (trickle(b"HTTP/1.0 503 Busy\r\n\r\n"), Patience(total=0.2), "did not finish", 1),
    ],
)
def test_a_slow_source_is_given_up(server, tmp_path, pauses, fault, patience, answer, requests):
    server.script = [fault]
    with pytest.raises(DataUnavailable, match=answer):
        fetch_history("VIX", tmp_path, sources=server.alone, patience=patience)
    assert len(server.paths) <= requests


@pytest.mark.parametrize("fault", [stall, stall_in_the_body])
def test_a_time_out_is_retried(server, tmp_path, pauses, fault):
    server.script = [fault, reply(GOOD)]
    found = fetch_history("VIX", tmp_path, sources=server.alone, patience=Patience(silence=0.5))
    assert found.path.read_bytes() == GOOD


def test_faults_before_and_after_the_headers_share_one_count(server, tmp_path, pauses):
    server.script = [reply(status=500), FAULTS["short of its length"][0], reply(status=500)]
    with pytest.raises(DataUnavailable, match="HTTP 500"):
        fetch_history("VIX", tmp_path, sources=server.alone)
    assert (len(server.paths), pauses) == (3, [0.5, 1])


def test_a_look_up_that_hangs_is_left_behind_and_not_repeated(server, tmp_path, monkeypatch):
    lookups = []

    def hanging(*address):
        lookups.append(address)
        server.closing.wait()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", hanging)
    with pytest.raises(DataUnavailable, match="cboe timed out; fred timed out"):
        fetch_history("VIX", tmp_path, patience=Patience(connect=0.1))
    assert len(lookups) <= 2


def test_a_refused_connection(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        source = Source("mirror", f"http://127.0.0.1:{closed.getsockname()[1]}")
        # Some systems drop the packet instead of refusing it.
        with pytest.raises(DataUnavailable, match=r"mirror (refused the connection|timed out)"):
            fetch_history("VIX", tmp_path, sources=[source])


def test_a_name_that_does_not_resolve_is_tried_once(tmp_path, monkeypatch):
    lookups = []

    def unresolved(*address):
        lookups.append(address)
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", unresolved)
    with pytest.raises(DataUnavailable, match=r"cboe .*not resolved.*; fred .*not resolved"):
        fetch_history("VIX", tmp_path)
    assert len(lookups) == 2


@pytest.mark.parametrize(("retry_after", "pause"), [("2", 2), ("30", 30), ("soon", 0.5)])
def test_retry_after_is_followed(server, tmp_path, pauses, retry_after, pause):
    server.script = [reply(status=429, headers={"Retry-After": retry_after}), reply(GOOD)]
    assert fetch_history("VIX", tmp_path).path.name == "VIX.cboe.csv"
    assert pauses == [pause]


def test_a_date_to_retry_at_is_read_on_the_clock_of_the_server(server, tmp_path, pauses):
    def busy(handler):
        handler.wfile.write(
            b"HTTP/1.0 503 Busy\r\nDate: Mon, 01 Jan 2001 00:00:00 GMT\r\n"
            b"Retry-After: Mon, 01 Jan 2001 00:00:07 GMT\r\n\r\n"
        )

    server.script = [busy, reply(GOOD)]
    fetch_history("VIX", tmp_path, sources=server.alone)
    assert pauses == [7]


def test_a_long_wait_holds_for_other_symbols_and_later_runs(server, tmp_path, monkeypatch):
    server.script = [FAULTS["long wait"][0], reply(GOOD)]
    assert fetch_history("VIX", tmp_path, waits=tmp_path).path.name == "VIX.fred.csv"
    with pytest.raises(DataUnavailable, match=r"cboe asked for a wait, of which 3\d{3} s are left"):
        fetch_history("SPX", tmp_path, waits=tmp_path)
    assert len(server.paths) == 2
    later = time.time() + 3601
    monkeypatch.setattr(time, "time", lambda: later)
    assert fetch_history("SPX", tmp_path, waits=tmp_path).path.name == "SPX.cboe.csv"


def test_each_source_gets_an_agent_that_it_answers_and_that_names_vixtail(server, tmp_path):
    server.script = [reply(status=404), reply(GOOD)]
    fetch_history("VIX", tmp_path)
    cboe, fred = (headers["User-Agent"] for headers in server.headers)
    assert "vixtail" in cboe
    assert "python" not in cboe.lower()
    assert fred.startswith("python-requests/")
    assert "vixtail" in fred


def test_an_unknown_symbol_is_not_blamed_on_the_moment(server, tmp_path):
    server.script = [reply(status=403)]
    with pytest.raises(DataUnavailable, match="Check that Cboe has an index VXNN"):
        fetch_history("VXNN", tmp_path)


@pytest.mark.parametrize(("name", "pack"), [("gzip", gzip.compress), ("deflate", zlib.compress)])
def test_a_compressed_reply_from_another_host(server, tmp_path, name, pack):
    headers = {"Content-Encoding": name, "Content-Length": len(pack(GOOD))}
    with serving() as other:
        other.script = [reply(pack(GOOD), headers=headers)]
        moved = {"Location": f"http://localhost:{other.server_port}/moved"}
        server.script = [reply(status=307, headers=moved)]
        assert fetch_history("VIX", tmp_path).path.read_bytes() == GOOD
    assert name in other.headers[0]["Accept-Encoding"]
    assert other.headers[0]["User-Agent"] == server.headers[0]["User-Agent"]


def test_a_proxy_is_used(server, tmp_path, monkeypatch):
    with serving() as proxy:
        monkeypatch.delenv("no_proxy")
        monkeypatch.setenv("http_proxy", proxy.url)
        fetch_history("VIX", tmp_path)
    assert (proxy.paths, server.paths) == ([f"{server.url}/cboe/VIX_History.csv"], [])
    with pytest.raises(DataUnavailable, match="through the proxy"):
        fetch_history("SPX", tmp_path)


def test_a_proxy_tunnels_to_a_secure_source(server, secure, tmp_path, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("https_proxy", server.url)
    monkeypatch.setenv("SSL_CERT_FILE", secure.certificate)
    assert fetch_history("VIX", tmp_path, sources=secure.alone).path.read_bytes() == GOOD
    assert server.paths == [f"127.0.0.1:{secure.server_port}"]


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_certificates_are_certifi_s_unless_others_are_named(
    secure, tmp_path, monkeypatch, variable
):
    loaded, load = [], ssl.SSLContext.load_verify_locations

    def noted(context, file, *rest):
        loaded.append(file)
        load(context, file, *rest)

    monkeypatch.setattr(ssl.SSLContext, "load_verify_locations", noted)
    with pytest.raises(DataUnavailable, match=r"not trusted.*SSL_CERT_FILE"):
        fetch_history("VIX", tmp_path, sources=secure.alone)
    monkeypatch.setenv(variable, secure.certificate)
    assert fetch_history("VIX", tmp_path, sources=secure.alone).path.read_bytes() == GOOD
    assert loaded == [certifi.where(), secure.certificate]


def test_an_endless_body_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(transfer, "_LARGEST_BODY", 100)
    with pytest.raises(DataUnavailable, match="sent more than"):
        fetch_history("VIX", tmp_path)


@pytest.mark.parametrize("symbol", ["", "^VIX", "data/VIX", "S&P 500"])
def test_a_symbol_is_a_plain_name(tmp_path, symbol):
    with pytest.raises(InputError, match="not a Cboe symbol"):
        fetch_history(symbol, tmp_path)
