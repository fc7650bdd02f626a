"""Limits on the two waits that the time-outs of `requests` leave open.

Those time-outs apply to each step on a socket. They do not cover a name look-up, and a reply that
trickles in never reaches them.
"""

import http.client
import io
import socket
import threading
import time
from concurrent.futures import Future
from typing import Any

from requests.adapters import HTTPAdapter
from urllib3.connection import HTTPConnection
from urllib3.exceptions import ConnectTimeoutError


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
