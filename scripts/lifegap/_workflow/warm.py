"""A process that imports the large libraries once, and forks for each job of a local run.

Importing them takes longer than most jobs compute. A job is still a process of its own, which
starts from the same state whatever ran before it, and ends when its command, start.py, does.
"""

import atexit
import gc
import os
import signal
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module

from lifegap._analyses.registry import settings_type
from lifegap._settings.common import Common
from lifegap._workflow.execute import execute
from lifegap._workflow.start import SEPARATOR, SOCKET_VARIABLE, exit_with_parent

_ALWAYS_IMPORTED = ("lifegap._figures.saving", "lifegap._study.schema", "scipy.special")
# Snakemake sets these for each job, but the libraries read them only when they are imported.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_LONGEST_COMMAND = 2**16


def keep_warm(modules: Iterable[str]) -> None:
    """Start the warm process, which also imports `modules`, and export its address to the jobs.

    No module may start threads on import, as a DuckDB connection does: they do not survive a fork.
    """
    if sys.platform != "linux":  # the system libraries of macOS do not allow such a fork
        return
    folder = tempfile.TemporaryDirectory(prefix="lifegap-")  # which only this user can enter
    address = os.path.join(folder.name, "jobs")  # noqa: PTH118
    with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as listener:
        try:
            listener.bind(address)
        except OSError:  # too long a path for a socket; the jobs then start by themselves
            return
        listener.listen()
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, str(os.getpid()), *_ALWAYS_IMPORTED, *modules],
            stdin=listener.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.environ["LIFEGAP_PATH"]},
        )
    os.environ[SOCKET_VARIABLE] = address
    for last_first in (folder.cleanup, process.wait, process.terminate):
        atexit.register(last_first)


class _Fork(socketserver.BaseRequestHandler):
    def handle(self) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        command, (log,), *_ = socket.recv_fds(self.request, _LONGEST_COMMAND, 1)
        for stream in (sys.stdout, sys.stderr):
            os.dup2(log, stream.fileno())
        self.request.sendall(b"\0")
        threading.Thread(target=self._exit_with_command, daemon=True).start()
        status = execute(list(map(os.fsdecode, command.split(SEPARATOR))))
        self.request.sendall(bytes([status]))

    def _exit_with_command(self) -> None:
        with suppress(OSError):
            self.request.recv(1)
        os._exit(1)


class _Server(socketserver.ForkingMixIn, socketserver.BaseServer):
    max_children = 10_000  # Snakemake decides how many jobs run at once

    def __init__(self, listener: socket.socket) -> None:
        super().__init__(listener.getsockname(), _Fork)
        self.fileno, self.get_request = listener.fileno, listener.accept  # type: ignore[method-assign]

    def close_request(self, request: socket.socket) -> None:  # type: ignore[override]
        request.close()


def _serve(parent: int, modules: Iterable[str]) -> None:
    exit_with_parent(parent)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    for name in modules:
        import_module(name)
    for section in (Common, settings_type("forecast")):
        section.model_rebuild()  # which pydantic would else do in nearly every job
    gc.freeze()  # or each job's collector would touch, and so copy, all that was imported
    with _Server(socket.socket(fileno=sys.stdin.fileno())) as server:
        server.serve_forever()


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2:])
