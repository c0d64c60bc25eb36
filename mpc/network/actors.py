"""Groups as Dask actors. A worker that dies or hangs costs its groups' answers, and never the run."""

import asyncio
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

from distributed import Actor, Client, Future, KilledWorker

from identification.turbine import TurbineModel
from mpc.network.cluster import START_SECONDS, connected
from mpc.network.group import Described, described
from mpc.settings import Agents
from mpc.setup import Setup
from plant.errors import WindMpcError

_POLL_SECONDS = 0.05
_MOST_RESTARTS = 3
"""Of one group, so that a group that kills its worker does not go through the whole cluster."""


@dataclass
class _Running:
    worker: str
    future: Future
    actor: Any = None
    warm: bool = False


class Actors:
    def __init__(self, setup: Setup, model: TurbineModel, groups: Sequence[slice], keys: Agents) -> None:
        self._description, self._groups, self._keys = described(setup, model), groups, keys
        self._stack, self._starts = ExitStack(), Counter[int]()
        self._running: dict[int, _Running] = {}
        self._shunned: set[str] = set()
        self.client: Client | None = None

    def begin(self) -> list[int]:
        if len(self._running) == len(self._groups):
            return []
        first = self.client is None
        if self.client is None:
            self.client = self._stack.enter_context(connected(self._keys))
        started = self._start(self.client)
        if first and not started:
            raise WindMpcError("No Dask worker could start a group of turbines. See the workers' logs.")
        return [] if first else started

    def call(self, method: str, messages: Mapping[int, bytes]) -> dict[int, bytes]:
        asked = {group: message for group, message in messages.items() if group in self._running}
        if not asked or self.client is None:
            return {}
        answers: dict[int, bytes] = {}
        if self.client.status == "running":
            answers = self.client.sync(self._gather, method, asked)
        for group in asked.keys() - answers.keys():
            self._drop(group)
        for group in answers if method == "settle" else ():
            self._running[group].warm = True
        return answers

    def close(self) -> None:
        """The scheduler frees a client's actors when that client leaves."""
        self._stack.close()
        self._running, self.client = {}, None
        self._starts.clear()

    async def _gather(self, method: str, messages: Mapping[int, bytes]) -> dict[int, bytes]:
        """Every request is sent before any answer is awaited."""
        began, running = time.monotonic(), self._running
        cold = not all(running[group].warm for group in messages)
        patience = max(self._keys.timeout_s, START_SECONDS * cold)
        tasks = {
            group: asyncio.ensure_future(self._ask(group, method, messages[group])) for group in messages
        }
        waiting = list(tasks.values())
        while waiting and time.monotonic() - began < patience:
            await asyncio.wait(waiting, timeout=_POLL_SECONDS)
            waiting = [task for group, task in tasks.items() if not task.done() and self._alive(group)]
        answers = {group: task.result() for group, task in tasks.items() if not task.cancel()}
        return {group: answer for group, answer in answers.items() if answer is not None}

    async def _ask(self, group: int, method: str, message: bytes) -> bytes | None:
        try:
            return bytes(await getattr(self._running[group].actor, method)(message))
        except Exception as error:
            if isinstance(error, OSError) or not self._alive(group):
                return None
            raise

    def _alive(self, group: int) -> bool:
        return self._running[group].future.status == "finished"

    def _drop(self, group: int) -> None:
        lost = self._running.pop(group)
        self._shunned.add(lost.worker)
        lost.future.release()

    def _workers(self, client: Client) -> list[str]:
        """None, if the scheduler is gone."""
        with suppress(OSError):
            if client.status == "running":
                found = client.sync(client.scheduler.ncores_running, callback_timeout=self._keys.timeout_s)
                return sorted(found.keys() - self._shunned)
        return []

    def _start(self, client: Client) -> list[int]:
        """Put each missing group on the worker that has the fewest, and wait until it is built."""
        missing = [group for group in range(len(self._groups)) if group not in self._running]
        missing = [group for group in missing if self._starts[group] <= _MOST_RESTARTS]
        workers = self._workers(client) if missing else []
        if not workers:
            return []
        load = Counter(running.worker for running in self._running.values())
        for group in missing:
            worker, turbines = min(workers, key=load.__getitem__), self._groups[group]
            arguments = self._description, turbines.start, turbines.stop
            future = client.submit(Described, *arguments, actor=True, workers=[worker], pure=False)
            self._running[group] = _Running(worker, future)
            load[worker] += 1
            self._starts[group] += 1
        end, starting = time.monotonic() + START_SECONDS, [self._running[group] for group in missing]
        while starting and time.monotonic() < end:
            time.sleep(_POLL_SECONDS)
            workers = self._workers(client)
            starting = [one for one in starting if one.future.status == "pending" and one.worker in workers]
        return [group for group in missing if self._adopt(client, group)]

    def _adopt(self, client: Client, group: int) -> bool:
        running = self._running[group]
        if self._alive(group):
            # A future's own result would bind the actor to the process's default client.
            with client.as_current():
                running.actor = Actor(Described, running.worker, running.future.key)
            return True
        error = running.future.exception() if running.future.status == "error" else None
        if error and not isinstance(error, KilledWorker) and running.worker in self._workers(client):
            raise WindMpcError(f"The worker {running.worker} could not build group {group}: {error!r}.")
        self._drop(group)
        return False
