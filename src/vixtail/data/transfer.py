"""Fetching one URL completely, within a bounded time, and without showing its secrets.

The time-outs of `requests` apply to each step on a socket. They cover neither a name look-up nor
a reply that trickles in, so `BoundedAdapter` adds deadlines for both.
"""

import http.client
import io
import logging
import math
import os
import re
import socket
import ssl
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Any, Self

import requests
from requests.adapters import HTTPAdapter
from urllib3 import BaseHTTPResponse, Retry
from urllib3 import exceptions as faults
from urllib3.connection import HTTPConnection
from urllib3.exceptions import ConnectTimeoutError

_LARGEST_BODY = 20_000_000
#: The only part of a query that is known to hold no secret.
FRED_QUERY = "id=VIXCLS"
_PARTS = re.compile(r"(?P<scheme>[A-Za-z][\w+.-]*://)?(?P<authority>[^/?#]*)(?P<rest>.*)", re.S)

#: FRED leaves an agent unanswered unless it starts with a client that it knows.
LIBRARY_AGENT = f"{requests.utils.default_user_agent()} vixtail"
#: Cboe's network turns away agents that name Python. This is the usual form for a named robot.
ROBOT_AGENT = "Mozilla/5.0 (compatible; vixtail)"

_PASSING_STATUSES = frozenset({408, 429, 500, 502, 503, 504})
_CERTIFICATE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR")

#: The first kind that is among a failure's causes names it.
_ANSWERS: dict[type[BaseException], str] = {
    faults.ProxyError: "could not be reached through the proxy (see HTTPS_PROXY and NO_PROXY)",
    faults.NameResolutionError: "could not be reached (name not resolved)",
    ConnectionRefusedError: "refused the connection",
    faults.DecodeError: "sent a damaged compressed file",
    requests.TooManyRedirects: "redirected without end",
    http.client.IncompleteRead: "sent a truncated file",
    ConnectionError: "dropped the connection",
}


def file_at(base: str, name: str, query: str = "") -> str:
    """The address of a file under `base`, which keeps any query that `base` has."""
    folder, _, own_query = base.strip().partition("#")[0].partition("?")
    queries = "&".join(filter(None, (query, own_query)))
    return f"{folder.rstrip('/')}/{name}{'?' if queries else ''}{queries}"


def without_secrets(url: str) -> str:
    """The address without its user name, password, query and fragment."""
    parts = _PARTS.fullmatch(url)
    host = parts["authority"].rpartition("@")[2] if parts else ""
    # A password with an unescaped / ? or # cannot be told from the rest of the address.
    if not parts or "@" in parts["rest"] or not re.fullmatch(r"(\[.*\]|[^:]*)(:\d*)?", host):
        return "a mirror"
    path = re.split("[?#;]", parts["rest"])[0]
    query = f"?{FRED_QUERY}" if FRED_QUERY in re.split("[?&#]", parts["rest"]) else ""
    return f"{parts['scheme'] or ''}{host}{path}{query}"


@dataclass(frozen=True)
class Patience:
    """How long to wait, in seconds, and how often to ask.

    Attributes
    ----------
    silence
        For a server that has been reached to send its headers, or more of the body.
    total
        For one whole reply.
    attempts
        The most requests, counting the first. A second time-out ends them sooner.
    first_pause
        Before the second request. Each later pause is twice the last.
    longest_pause
        A server that asks for a longer wait is given up.
    connect
        To look the host up and reach it. This is short, so that a dead network shows at once.
    """

    silence: float = 20.0
    total: float = 120.0
    attempts: int = 3
    first_pause: float = 0.5
    longest_pause: float = 30.0
    connect: float = 5.0


class TransferError(Exception):
    """What a source did instead of sending the file, worded to follow its name."""

    def __init__(self, answer: str, *, may_pass: bool = False, retry_after: float = 0.0) -> None:
        super().__init__(answer)
        self.may_pass = may_pass
        self.retry_after = retry_after


class _Retry(Retry):
    """urllib3's retries, which never shorten the wait that a server asks for."""

    def increment(self, *arguments: Any, **options: Any) -> Self:
        reply, error = options.get("response"), options.get("error")
        if reply is not None and _seconds_to_wait(reply.headers) > self.backoff_max:
            raise faults.MaxRetryError(options["_pool"], "")
        if isinstance(error, faults.ReadTimeoutError) and any(
            isinstance(earlier.error, faults.ReadTimeoutError) for earlier in self.history
        ):
            raise error
        return super().increment(*arguments, **options)

    def sleep(self, response: BaseHTTPResponse | None = None) -> None:
        pause = min(self.backoff_factor * 2 ** (len(self.history) - 1), self.backoff_max)
        time.sleep(pause if response is None else max(pause, _seconds_to_wait(response.headers)))


class Overdue(Exception):
    """A reply was still arriving at its deadline."""


class BoundedAdapter(HTTPAdapter):
    """An adapter whose every wait ends.

    Parameters
    ----------
    connect
        Seconds to look a host up and reach any of its addresses.
    silence
        Seconds that a server may then take over the handshake, and again over its headers.
    total
        Seconds for one whole reply.
    """

    def __init__(self, connect: float, silence: float, total: float) -> None:
        super().__init__()
        self._connect, self._silence, self._total = connect, silence, total

    def get_connection_with_tls_context(self, *arguments: Any, **options: Any) -> Any:
        """The pool that `requests` chose, direct or through a proxy, with bounded connections."""
        pool: Any = super().get_connection_with_tls_context(*arguments, **options)
        limits = {"connect_limit": self._connect, "silence": self._silence, "total": self._total}
        pool.ConnectionCls = type("Bounded", (_Bounded, type(pool).ConnectionCls), limits)
        return pool


class _Bounded(HTTPConnection):
    connect_limit: float
    silence: float
    total: float

    def _new_conn(self) -> socket.socket:
        # The system's look-up cannot be interrupted, only left behind in a thread.
        opened: Future[socket.socket] = Future()
        connect = super()._new_conn

        def attempt() -> None:
            try:
                opened.set_result(connect())
            except Exception as error:
                opened.set_exception(error)

        threading.Thread(target=attempt, daemon=True).start()
        try:
            connected = opened.result(self.connect_limit)
        except TimeoutError:
            raise ConnectTimeoutError(self, "no connection in time") from None
        self.timeout = self.silence
        connected.settimeout(self.silence)
        return connected

    def response_class(self, *arguments: Any, **options: Any) -> Any:  # type: ignore[override]
        reply = http.client.HTTPResponse(*arguments, **options)
        reply.fp = io.BufferedReader(_TimedStream(reply, self.silence, self.total))
        return reply


class _TimedStream(io.RawIOBase):
    """A reply's bytes, with a look at the clock before each read."""

    def __init__(self, reply: http.client.HTTPResponse, silence: float, total: float) -> None:
        self._reply, self._stream = reply, reply.fp
        self._headers_due = time.monotonic() + silence
        self._end_due = time.monotonic() + total

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._reply.headers is None and time.monotonic() > self._headers_due:
            raise TimeoutError
        if time.monotonic() > self._end_due:
            raise Overdue
        return self._stream.readinto1(buffer)

    def close(self) -> None:
        self._stream.close()
        super().close()


def fetch(url: str, patience: Patience, user_agent: str = LIBRARY_AGENT) -> bytes:
    """The whole body at a URL, asking again only after a fault that may pass.

    Raises `TransferError`, whose `retry_after` is the seconds that the server asked to be left.
    """
    adapter = BoundedAdapter(patience.connect, patience.silence, patience.total)
    adapter.max_retries = _Retry(
        total=patience.attempts - 1,
        connect=0,
        other=0,
        status_forcelist=_PASSING_STATUSES,
        raise_on_status=False,
        backoff_factor=patience.first_pause,
        backoff_max=patience.longest_pause,
    )

    def wait_before_redirect(reply: requests.Response, **_: Any) -> None:
        if reply.is_redirect and (wait := _seconds_to_wait(reply.headers)):
            if wait > patience.longest_pause:
                raise _refusal(reply)
            time.sleep(wait)

    with requests.Session() as session, _unlogged():
        session.mount("http://", adapter)
        session.mount("https://", adapter)
        session.headers["User-Agent"] = user_agent
        session.hooks["response"].append(wait_before_redirect)
        session.verify = next(filter(None, map(os.environ.get, _CERTIFICATE_VARIABLES)), True)
        try:
            return _fetch(session, adapter, url, patience)
        except Overdue:
            raise TransferError(f"did not finish within {patience.total:g} s") from None
        except (OSError, ValueError, faults.HTTPError) as error:
            raise _described(error) from None


@contextmanager
def _unlogged() -> Iterator[None]:
    """Silence urllib3, which logs each retry with a URL that may hold a token."""
    log = logging.getLogger("urllib3")
    usual, log.propagate = log.propagate, False
    try:
        yield
    finally:
        log.propagate = usual


def _fetch(
    session: requests.Session, adapter: BoundedAdapter, url: str, patience: Patience
) -> bytes:
    # Each address gets only part of the time, so that a second can answer when the first is dead.
    timeouts = (0.6 * patience.connect, patience.silence)
    while True:
        with session.get(url, timeout=timeouts, stream=True) as reply:
            if reply.status_code != 200:
                raise _refusal(reply)
            try:
                return _whole_body(reply)
            except (faults.ProtocolError, faults.ReadTimeoutError) as error:
                # urllib3's own retries end with the headers, so the same count is carried on here.
                counted = reply.raw.retries or adapter.max_retries
                adapter.max_retries = counted.increment("GET", url, error=error)
        adapter.max_retries.sleep()


def _whole_body(reply: requests.Response) -> bytes:
    body = bytearray()
    for block in reply.raw.stream(65_536, decode_content=True):
        body += block
        if len(body) > _LARGEST_BODY:
            raise TransferError(f"sent more than {_LARGEST_BODY // 10**6} MB")
    # Without a length, only the last line break shows that the file is whole. A page is refused
    # later.
    has_length = reply.raw.length_remaining is not None
    if not (has_length or body.rstrip(b" ").endswith((b"\n", b"\r", b">"))):
        raise faults.ProtocolError("cut short", http.client.IncompleteRead(b""))
    return bytes(body)


def _refusal(reply: requests.Response) -> TransferError:
    status, wait = reply.status_code, _seconds_to_wait(reply.headers)
    answer = f"answered HTTP {status} {http.client.responses.get(status, '')}".strip()
    if wait:
        answer += f" and asked for a wait of {math.ceil(wait)} s"
    return TransferError(answer, may_pass=status in _PASSING_STATUSES, retry_after=wait)


def _described(error: BaseException) -> TransferError:
    causes = list(_causes(error))
    for kind, answer in _ANSWERS.items():
        if any(isinstance(cause, kind) for cause in causes):
            return TransferError(
                answer, may_pass=kind in (http.client.IncompleteRead, ConnectionError)
            )
    # urllib3 counts every failure to connect as a kind of time-out.
    if {type(cause) for cause in causes} & {faults.ReadTimeoutError, faults.ConnectTimeoutError}:
        return TransferError("timed out", may_pass=True)
    if reason := getattr(causes[-1], "verify_message", None):
        return TransferError(
            f"has a certificate that is not trusted ({reason}; name your own in SSL_CERT_FILE)"
        )
    # Only the system's own errors are quoted. The libraries' may repeat the URL and its secrets.
    cause = causes[-1]
    if type(cause).__module__ in ("builtins", ssl.__name__) and isinstance(cause, OSError):
        return TransferError(f"could not be reached ({' '.join(str(cause).split())[:120]})")
    if isinstance(error, ValueError):
        return TransferError(
            "has an address that cannot be used (check the mirror and the proxy: each starts with "
            "http:// or https://, and signs in a password are percent-encoded)"
        )
    return TransferError(f"could not be reached ({type(cause).__name__})")


def _causes(error: BaseException) -> Iterator[BaseException]:
    """An error and those that the two libraries have wrapped in it, outermost first."""
    yield error
    wrapped = (getattr(error, "reason", None), *error.args, error.__cause__)
    if inner := next((item for item in wrapped if isinstance(item, BaseException)), None):
        yield from _causes(inner)


def _seconds_to_wait(headers: Mapping[str, str]) -> float:
    """The wait that Retry-After asks for, as seconds or as a date on the server's clock."""
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked[:12])
    until, now = _timestamp(asked), _timestamp(headers.get("Date", ""))
    return max(0.0, until - (now or time.time())) if until else 0.0


def _timestamp(http_date: str) -> float | None:
    try:
        return mktime_tz(parts) if (parts := parsedate_tz(http_date)) else None
    except (ValueError, OverflowError):
        return None
