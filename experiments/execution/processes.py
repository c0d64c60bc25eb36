"""Worker processes that speak JSON over pipes.

The standard pools pickle, import the user's script again, and fail every task when one process dies.
"""

import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress

from experiments.execution.tasks import answer, failed

ATTEMPTS = 2
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_START = f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); from {__name__} import serve; serve()"


class Processes:
    """Each thread that calls `ask` gets a process to itself. They start when needed, and are used again."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        limits = {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS} | {"VECLIB_MAXIMUM_THREADS": "1"}
        self._environment = {**os.environ, **limits, **(environment or {})}
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._lock, self.closed = threading.Lock(), False

    def ask(self, request: str) -> str:
        """The reply to a request. If its process dies, a new one tries again."""
        code = None
        for _ in range(ATTEMPTS):
            with self._lock:
                if self.closed:
                    break
                process = self._take()
            reply = _exchange(process, request)
            with self._lock:
                self._busy.discard(process)
                if reply and not self.closed:
                    self._idle.append(process)
                    return reply
            code = _end(process)
        return failed(f"Its process died {ATTEMPTS} times, the last with exit code {code}.", lost=True)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            for process in self._busy:
                process.kill()
            while self._idle:
                _end(self._idle.pop())

    def _take(self) -> "subprocess.Popen[bytes]":
        while self._idle and self._idle[-1].poll() is not None:
            _end(self._idle.pop())
        process = self._idle.pop() if self._idle else self._start()
        self._busy.add(process)
        return process

    def _start(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps([os.fspath(entry) for entry in sys.path])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self._environment,
            start_new_session=True,  # Ctrl-C reaches the parent alone, so it never passes for a failed run
        )


def _exchange(process: "subprocess.Popen[bytes]", request: str) -> str | None:
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        process.stdin.write(f"{request}\n".encode())
        process.stdin.flush()
        reply = process.stdout.readline()
    except OSError:
        return None
    return reply.decode() if reply.endswith(b"\n") else None


def _end(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def serve() -> None:
    """A worker's life. It ends with its parent, however that ends, because the pipe then closes."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A user's controller may print or read. Neither must touch the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in incoming:
            requests.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        reply = answer(requests.get().decode())
        sys.stdout.flush()
        outgoing.write(f"{reply}\n".encode())
        outgoing.flush()
