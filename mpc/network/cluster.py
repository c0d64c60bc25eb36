"""A client of the user's Dask scheduler, or of worker processes that are started for one run."""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version

from distributed import Client, LocalCluster

from mpc.settings import Agents
from plant.errors import InputError, WindMpcError

START_SECONDS = 300
"""For a process to start, or a group to make its first step, in which kernels may be compiled."""
_CONNECT_SECONDS = 5
_LOOPBACK = "127.0.0.1"


@contextmanager
def connected(keys: Agents) -> Iterator[Client]:
    with ExitStack() as stack:
        address = keys.scheduler or stack.enter_context(_own_cluster(keys.workers or 1))
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, direct_to_workers=True)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"mpc.agents.scheduler: no Dask scheduler answers at {address!r} ({error}). Give the address "
                "that `dask scheduler` printed, or set mpc.agents.workers for local processes."
            ) from None
        stack.callback(client.close)
        yield client


def worker_count(keys: Agents) -> int:
    """It also checks the user's cluster, so that a bad one is refused before any controller runs."""
    if keys.workers:
        return keys.workers
    with connected(keys) as client:
        # A function of the standard library, so that it runs where windmpc is missing.
        found, ours = client.run(version, "windmpc", on_error="return"), version("windmpc")
    if not found:
        raise InputError(f"The scheduler at {keys.scheduler} has no workers. Start some with `dask worker`.")
    for address, theirs in found.items():
        if theirs != ours:
            has = f"windmpc {theirs}" if isinstance(theirs, str) else "no windmpc"
            raise InputError(f"The worker {address} has {has}. Install {ours} there, and restart it.")
    return len(found)


@contextmanager
def _own_cluster(count: int) -> Iterator[str]:
    """Dask's own way to start processes would import the user's script again in each."""
    with ExitStack() as stack:
        folder = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="windmpc-", ignore_cleanup_errors=True)
        )
        cluster = LocalCluster(
            n_workers=0,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        stack.callback(cluster.close)
        command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", _LOOPBACK, "--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"]
        command += ["--no-nanny", "--nthreads", "1", "--memory-limit", "0", "--local-directory", folder]
        environment = os.environ | {
            f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")
        }
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        processes = []
        for _ in range(count):
            process = subprocess.Popen(
                command, env=environment, stderr=subprocess.DEVNULL, start_new_session=True
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            processes.append(process)
        end = time.monotonic() + START_SECONDS
        while len(cluster.scheduler.running) < count:
            if time.monotonic() > end or any(process.poll() is not None for process in processes):
                raise WindMpcError("A local Dask worker did not start. Run `dask worker` by hand to see why.")
            time.sleep(0.05)
        yield cluster.scheduler_address
