"""Tasks on this process, on this machine's cores, or on a Dask cluster."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Protocol, Self, TypeVar

from experiments.execution.processes import Processes
from experiments.execution.tasks import Failure, answer, encode, outcome
from experiments.readers.mirror import local_path
from plant.errors import InputError, import_extra

__all__ = ["Failure", "Pool", "local_path"]

MAX_JOBS = 1024
Key = TypeVar("Key")


class Workers(Protocol):
    def capacity(self) -> int:
        """How many tasks may be in flight."""

    def submit(self, request: str) -> Any:
        """A future, with ``add_done_callback`` and ``cancel``."""

    def reply(self, future: Any) -> str: ...

    def ship(self, files: Iterable[str | Path]) -> None: ...

    def close(self) -> None: ...


class Pool:
    """A context manager. ``jobs`` is by default the number of cores; with 1, tasks run in this process."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and (not hasattr(jobs, "__index__") or not 1 <= jobs <= MAX_JOBS):
            raise InputError(f"--jobs is {jobs!r}. Give 1 to {MAX_JOBS}, or leave it out to use every core.")
        self._jobs, self._scheduler = jobs, scheduler
        self._workers: Workers | None = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            import_extra("distributed", "cluster")
            from experiments.execution.cluster import Cluster

            self._workers = Cluster(self._scheduler, self._jobs)
        elif (jobs := self._jobs or _cores()) > 1:
            self._workers = _Local(jobs)
        return self

    def __exit__(self, *error: object) -> None:
        if self._workers is not None:
            self._workers.close()

    def map(
        self, function: str, tasks: Iterable[tuple[Key, Any]], files: Iterable[str | Path] = ()
    ) -> Iterator[tuple[Key, Any]]:
        """Call ``module:name`` on each payload. Yield each key with its result or `Failure`, as they finish.

        Payloads and results are JSON data. The function opens each of ``files`` at its `local_path`.
        """
        workers = self._workers
        if workers is None:
            yield from _in_process(function, tasks)
            return
        workers.ship(files)
        flying: dict[Any, Key] = {}
        finished: SimpleQueue[Any] = SimpleQueue()

        def land() -> tuple[Key, Any]:
            future = finished.get()
            return flying.pop(future), outcome(workers.reply(future))

        try:
            for key, payload in tasks:
                future = workers.submit(encode([function, payload]))
                flying[future] = key
                future.add_done_callback(finished.put)
                while len(flying) >= workers.capacity():
                    yield land()
            while flying:
                yield land()
        finally:
            for future in flying:
                future.cancel()


def _cores() -> int:
    from joblib import cpu_count  # it heeds a container's quota and a batch job's share

    return int(cpu_count())


def _in_process(function: str, tasks: Iterable[tuple[Key, Any]]) -> Iterator[tuple[Key, Any]]:
    from threadpoolctl import ThreadpoolController

    import_module(function.partition(":")[0])  # only libraries that are loaded can be limited
    libraries = ThreadpoolController()
    for key, payload in tasks:
        with libraries.limit(limits=1):
            reply = answer(encode([function, payload]))
        yield key, outcome(reply)


class _Local:
    def __init__(self, jobs: int) -> None:
        self._jobs, self._threads, self._processes = jobs, ThreadPoolExecutor(jobs), Processes()

    def capacity(self) -> int:
        return 2 * self._jobs

    def submit(self, request: str) -> Any:
        return self._threads.submit(self._processes.ask, request)

    def reply(self, future: Any) -> str:
        return str(future.result())

    def ship(self, files: Iterable[str | Path]) -> None:
        """The workers share this disk."""

    def close(self) -> None:
        self._processes.close()
        self._threads.shutdown(cancel_futures=True)
