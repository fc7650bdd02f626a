"""A server on loopback that plays a script of replies, for the tests of downloads."""

import contextlib
import select
import socket
import threading
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from vixtail.data.download import Source
from vixtail.data.transfer import Patience

NO_PAUSES = Patience(first_pause=0, longest_pause=0)


def history(days):
    rows = (f"{date(2024, 1, 1) + timedelta(n):%m/%d/%Y},{20 + n}.25\n" for n in range(days))
    return ("DATE,VIX\n" + "".join(rows)).encode()


GOOD = history(30)


def reply(body=b"", status=200, headers=None):
    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content-Length": len(body)} if headers is None else headers).items():
            handler.send_header(name, str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


def stall(handler):
    handler.server.closing.wait()


def trickle(start):
    def send(handler):
        handler.wfile.write(start)
        while not handler.server.closing.wait(0.02):
            handler.wfile.write(b"1")

    return send


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        script, paths = self.server.script, self.server.paths
        paths.append(self.path)
        self.server.headers.append(self.headers)
        with contextlib.suppress(ConnectionError):
            script[min(len(paths), len(script)) - 1](self)

    def do_CONNECT(self):
        """As a proxy, tunnel to the port asked for, on loopback whatever the host."""
        self.server.paths.append(self.path)
        with socket.create_connection(("127.0.0.1", int(self.path.split(":")[1]))) as target:
            reply(headers={})(self)
            other = {target: self.connection, self.connection: target}
            with contextlib.suppress(ConnectionError):
                while (ready := select.select(list(other), [], [], 5)[0]) and (
                    block := ready[0].recv(65_536)
                ):
                    other[ready[0]].sendall(block)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def serving(tls=None):
    """Plays its script, one reply a request and then the last for ever."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.script, server.closing = [reply(GOOD)], threading.Event()
        server.paths, server.headers = [], []
        server.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}"
        server.alone = [Source("cboe", server.url)]
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
