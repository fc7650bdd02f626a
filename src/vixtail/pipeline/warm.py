"""The fork server, which starts each job from a process that has already made the job's imports.

Making them anew takes most jobs ten times as long as their work. A job still has a process of
its own and gives the same result. This file also runs as a script: as the server, and as the
client that Snakemake takes for `python`. So it imports nothing from the package, and at its top
only what the client needs.
"""

import contextlib
import json
import os
import re
import socket
import sys

#: Imported in the pauses between jobs, since most runs come to need them.
_LIBRARIES = (
    *("numpy", "pandas", "scipy.special", "scipy.optimize", "scipy.stats", "scipy.signal"),
    *("matplotlib.figure", "matplotlib.backends.backend_pdf", "statsmodels.tsa.stattools"),
)
_LARGEST_REQUEST, _KEPT_BYTES = 2**18, 30 * 2**20
_ONE_WORD = re.compile(r"[\w+:./\\-]+" if sys.platform == "win32" else r"[\w+:./-]+", re.ASCII)
_STARTED = b"S"
_KILLED = (
    "The job was killed, which usually means that memory ran out. "
    "Use fewer cores, or allow more memory."
)


def choose_interpreter(local: bool) -> None:
    """Set `sys.executable`, with which Snakemake starts each script.

    Snakemake pastes it into a shell, quoted or not, so it is always one word that needs no quotes.
    """
    import subprocess

    program = sys.executable
    # Forking after these imports is not safe on macOS.
    if local and sys.platform == "linux" and not os.environ.get("VIXTAIL_COLD_START"):
        # Without the quick start the jobs are only slower.
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            program = _quick_start()
    if not _ONE_WORD.fullmatch(program):
        folder, program = os.path.split(program)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])
    sys.executable = program


def _quick_start() -> str:
    """A program that takes Python's arguments and hands scripts to the server."""
    import shlex
    import subprocess
    from pathlib import Path

    *command, address = start()
    launcher = Path(address).with_name("vixtail-python")
    launcher.write_bytes(os.fsencode(f'#!/bin/sh\nexec {shlex.join([*command, address])} "$@"\n'))
    launcher.chmod(0o700)
    # A temporary folder may be mounted so that nothing in it can run.
    subprocess.run([launcher, "-S", "-c", ""], check=True, capture_output=True)
    return str(launcher)


def start() -> list[str]:
    """Start a server that ends with this process. Returns the command that runs its client.

    Its last word is the server's socket, in a private folder that lasts as long as the server.
    """
    import atexit
    import subprocess
    import tempfile

    # Only this user can enter the folder, and so reach the socket.
    folder = tempfile.TemporaryDirectory(prefix="vixtail-")
    atexit.register(folder.cleanup)
    address = f"{folder.name}/socket"
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(address)
        listener.listen()
        # The libraries fix their thread counts at import, before a job's own settings arrive.
        one_thread = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
        server = subprocess.Popen(
            [sys.executable, "-P", __file__, "serve", str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | one_thread,
        )
    atexit.register(server.wait)
    atexit.register(server.kill)
    return [sys.executable, "-P", "-S", __file__, "run", address]


def _serve(listener: socket.socket) -> None:
    import gc
    import importlib
    import select
    import signal

    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()  # modules live for ever, so a search for garbage among them is wasted
    # Once it has freed one large block, glibc keeps freed arrays and does not fetch each anew.
    bytes(_KEPT_BYTES)
    waiting = list(_LIBRARIES)
    while True:
        ready = select.select([listener, sys.stdin], [], [], 0 if waiting else None)[0]
        if sys.stdin in ready:
            return  # the pipe closes when the parent ends, however it does
        if not ready:
            with contextlib.suppress(Exception):  # a job that needs it reports the fault
                importlib.import_module(waiting.pop(0))
            continue
        with listener.accept()[0] as connection:
            request, streams, *_ = socket.recv_fds(connection, _LARGEST_REQUEST, 3)
            if not request:
                continue  # the client was killed
            script, folder, environment = json.loads(request)
            _make_imports(folder, script)
            gc.freeze()
            if os.fork() == 0:
                try:
                    listener.close()
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    gc.enable()
                    _take_place(connection, streams, folder, environment)
                    connection.send(_STARTED)
                    connection.send(bytes([_run_script(script)]))
                finally:
                    os._exit(0)
            for stream in streams:
                os.close(stream)


def _make_imports(folder: str, script: str) -> None:
    """Run a script's import statements here, so that no later job repeats their work."""
    import ast
    from pathlib import Path

    # The job meets any fault again, and reports it.
    with contextlib.suppress(Exception):
        tree = ast.parse(Path(folder, script).read_bytes())
        tree.body = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
        exec(compile(tree, script, "exec"), {})


def _take_place(
    connection: socket.socket, streams: list[int], folder: str, environment: dict[str, str]
) -> None:
    """Take on the surroundings of the client at the other end, and end if it does."""
    import threading

    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)

    def end_with_the_client() -> None:
        connection.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_the_client, daemon=True).start()


def _run_script(script: str) -> int:
    """Run a script as Python would, and return its exit status."""
    import runpy
    import traceback

    sys.argv = [script]
    try:
        runpy.run_path(script, run_name="__main__")
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
        return int(bool(stop.code))
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    return 0


def _client(address: str, arguments: list[str]) -> None:
    """Have the server run a script; run Python itself for whatever the server does not start."""
    connection = None
    if len(arguments) == 1 and not arguments[0].startswith("-"):
        connection = _hand_over(address, arguments[0])
    if connection is None:
        os.execv(sys.executable, [sys.executable, *arguments])
    status = connection.recv(1)
    sys.exit(status[0] if status else _KILLED)


def _hand_over(address: str, script: str) -> socket.socket | None:
    request = json.dumps([script, os.path.realpath("."), dict(os.environ)]).encode()
    if len(request) > _LARGEST_REQUEST // 2:
        return None
    try:
        connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        connection.connect(address)
        socket.send_fds(connection, [request], [0, 1, 2])
        return connection if connection.recv(1) == _STARTED else None
    except OSError:
        return None


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        _serve(socket.socket(fileno=int(sys.argv[2])))
    else:
        _client(sys.argv[2], sys.argv[3:])
