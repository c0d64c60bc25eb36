"""Against a real scheduler and two worker processes on loopback."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas
import pytest

from experiments import sweep
from experiments.execution.journal import Journal
from experiments.execution.pool import Pool
from plant.errors import InputError

distributed = pytest.importorskip("distributed")

CONTROLLER = """
import time
import numpy as np
from plant.signals import Command
from far_gains import SHARE

class Far:
    def step(self, measurement):
        time.sleep(0.01)
        return Command(np.full(3, SHARE * measurement.reference))
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(kind, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--host", "127.0.0.1", *arguments]
        command += [
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            "address.json",
        ]
        started.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(folder))
        with distributed.Client(scheduler_file=str(folder / "address.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads((folder / "address.json").read_text())["address"], started[1:], folder
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.skipif(not os.path.isdir("/proc/self/cwd"), reason="needs a path that differs between processes")
def test_a_sweep_survives_a_killed_worker_and_needs_no_shared_disk(cluster, tmp_path, monkeypatch):
    address, workers, theirs = cluster
    monkeypatch.chdir(tmp_path)
    here = Path("/proc/self/cwd")  # for the workers, that is another folder
    (here / "signal.csv").write_text("time,signal\n" + "".join(f"{t},{t % 3 / 4}\n" for t in range(20)))
    (here / "far_control.py").write_text(CONTROLLER)
    (here / "far_gains.py").write_text("SHARE = 1 / 3\n")
    scenario = {
        "duration_s": 6,
        "warmup_s": 0,
        "farm": {"turbines": 3},
        "reference": {"power_mw": 10, "regulation": {"file": str(here / "signal.csv"), "capacity_mw": 1}},
        "controllers": ["proportional", {"type": "far_control:Far", "folder": str(here)}],
    }
    add = Journal.add

    def add_and_kill(journal, key, value):
        add(journal, key, value)
        if len(journal) == 4:
            workers[0].kill()

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "add", add_and_kill)
        far = sweep(scenario, {"wind.speed": [15, 17]}, seeds=4, scheduler=address)
    near = sweep(scenario, {"wind.speed": [15, 17]}, seeds=4, jobs=1)
    assert workers[0].poll() is not None
    assert (len(far.runs), far.failed) == (16, 0)
    pandas.testing.assert_frame_equal(
        far.runs.drop(columns="step_time_ms"), near.runs.drop(columns="step_time_ms"), check_exact=True
    )
    assert len(list(theirs.rglob("signal.csv"))) == 1  # only the killed worker left its copy


def test_another_version_is_refused(cluster, monkeypatch):
    from importlib.metadata import version

    ours = version("windmpc")
    monkeypatch.setattr("importlib.metadata.distribution", lambda name: SimpleNamespace(version="99.0"))
    with pytest.raises(InputError, match=f"has windmpc {ours}, but this is windmpc 99.0"):
        Pool(scheduler=cluster[0]).__enter__()


def test_a_scheduler_that_does_not_answer(monkeypatch, tmp_path):
    monkeypatch.setattr("experiments.execution.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sweep({"duration_s": 2}, scheduler=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
