"""Tasks on a Dask cluster whose workers share no disk with the user.

A worker hands each task to a process of its own, as the local pool does. So a user's module never stays behind
in a long-lived worker, a crash spares the worker, and its threads do not share one interpreter.
"""

import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, Reschedule, WorkerPlugin, get_worker

from experiments.execution.processes import Processes
from experiments.execution.tasks import encode, failed
from experiments.readers.mirror import MIRROR, mirrored
from plant.errors import InputError, WindMpcError

CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 5
_PREFIX = "windmpc-"


class Cluster:
    """``jobs`` limits the tasks in flight, to leave room on a shared cluster."""

    def __init__(self, address: str, jobs: int | None) -> None:
        self._address, self._jobs = address, jobs
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r} ({error}). Give the address that `dask scheduler` "
                "printed, such as tcp://127.0.0.1:8786."
            ) from None
        self._name = _PREFIX + self._client.id
        self._files: dict[str, bytes] | None = None
        self._threads, self._counted = 0, -float("inf")
        try:
            self._check_versions()
            for name in self._client.run_on_scheduler(_abandoned):
                self._client.unregister_worker_plugin(name)
        except BaseException:
            self._client.close()
            raise

    def capacity(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            with suppress(OSError):  # a lost scheduler shows in the replies
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if not self._threads:
                print(f"Waiting for a worker to join {self._address}", file=sys.stderr, flush=True)
        return self._jobs or 2 * max(self._threads, 1)

    def submit(self, request: str) -> Any:
        if self._client.status != "running":
            raise self._lost(self._client.status)
        return self._client.submit(_ask, self._name, request, pure=False)

    def reply(self, future: Any) -> str:
        try:
            return str(future.result())
        except KilledWorker:
            return failed("Every Dask worker that took this run died.", lost=True)
        except WindMpcError:
            raise
        except Exception as error:
            raise self._lost(f"{type(error).__name__}: {error}") from error

    def ship(self, files: Iterable[str | Path]) -> None:
        contents = {str(Path(path).absolute()): Path(path).read_bytes() for path in files}
        if contents != self._files:
            with warnings.catch_warnings(action="ignore"):  # that it replaces the plugin of that name
                self._client.register_plugin(_Mirror(contents), name=self._name)
            self._files = contents

    def close(self) -> None:
        with suppress(OSError, ValueError):
            if self._files is not None and self._client.status == "running":
                self._client.unregister_worker_plugin(self._name)
        self._client.close()

    def _lost(self, reason: str) -> WindMpcError:
        return WindMpcError(f"The cluster at {self._address} failed ({reason}). The same command resumes.")

    def _check_versions(self) -> None:
        # A function of the standard library, so that it runs where windmpc is missing.
        found = self._client.run(version, "windmpc", on_error="return")
        places = {f"The worker {address}": theirs for address, theirs in found.items()}
        try:
            places["The scheduler"] = self._client.run_on_scheduler(version, "windmpc")
        except ImportError:
            places["The scheduler"] = None
        for place, theirs in places.items():
            if theirs != version("windmpc"):
                raise _mismatch(place, theirs, version("windmpc"))


def _mismatch(place: str, theirs: Any, ours: str) -> InputError:
    has = f"windmpc {theirs}" if isinstance(theirs, str) else "no windmpc"
    return InputError(f"{place} has {has}, but this is windmpc {ours}. Install {ours} there, and restart it.")


def _abandoned(dask_scheduler: Any) -> list[str]:
    """The mirrors of clients that were killed."""
    names = [name for name in dask_scheduler.worker_plugins if name.startswith(_PREFIX)]
    return [name for name in names if name.removeprefix(_PREFIX) not in dask_scheduler.clients]


class _Mirror(WorkerPlugin):
    """The user's files on each worker, also on one that joins later, under their absolute layout."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files, self.version = files, version("windmpc")

    def setup(self, worker: Any) -> None:
        self.own_version = version("windmpc")
        self.root = tempfile.mkdtemp(prefix=_PREFIX, dir=worker.local_directory)
        self.processes = Processes({MIRROR: self.root})
        for path, content in self.files.items():
            copy = mirrored(self.root, path)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        self.files = {}

    def teardown(self, worker: Any) -> None:
        self.processes.close()
        shutil.rmtree(self.root, ignore_errors=True)


def _ask(name: str, request: str) -> str:
    worker = get_worker()
    mirror: Any = worker.plugins[name]
    if mirror.own_version != mirror.version:
        raise _mismatch(f"The worker {worker.address}", mirror.own_version, mirror.version)
    reply: str = mirror.processes.ask(request)
    if mirror.processes.closed:  # the worker is shutting down, which is no fault of the run
        raise Reschedule
    return reply.replace(encode(mirror.root)[1:-1], "")  # messages name the user's paths
