"""Groups as actors on real worker processes, on loopback."""

import os
import signal
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import psutil
import pytest
from situations import measurement_of, setup_of
from typer.testing import CliRunner

from experiments import compare
from experiments.cli import app
from experiments.scenario.loading import load_scenario
from experiments.simulation.experiment import Experiment
from experiments.simulation.loop import close_loop
from experiments.studies.compare.result import load_comparison
from identification.model_file import save_model
from identification.models import build_model
from mpc.distributed import distributed_mpc
from mpc.settings import Agents
from plant.errors import InputError
from plant.turbine import NREL_5MW

pytest.importorskip("distributed")

from mpc.network.cluster import connected


@pytest.fixture(scope="module")
def client():
    with connected(Agents(workers=2)) as client:
        yield client


def actor_counts(client):
    return sorted(client.run(lambda dask_worker: len(dask_worker.state.actors)).values())


def released(client):
    end = time.monotonic() + 20
    while sum(actor_counts(client)) and time.monotonic() < end:
        time.sleep(0.05)
    return not sum(actor_counts(client))


def run_with(agents, at_step):
    """A short closed loop that calls ``at_step(step, controller)`` after each step."""
    overrides = {"duration_s": 12, "warmup_s": 0, "mpc.agents": agents}
    experiment = Experiment(load_scenario("high-wind", overrides, controllers=["dmpc"]))
    setup = experiment.setup(experiment.scenario.controllers[0])
    controller, steps = distributed_mpc(setup), iter(range(1, 13))
    return close_loop(
        experiment, "dmpc", controller, setup.settings, lambda _: at_step(next(steps), controller)
    )


def assert_same_commands(client, setup, far_setup, then=lambda: None):
    near = distributed_mpc(setup)
    with closing(distributed_mpc(far_setup)) as far:
        then()
        for seed in range(2):
            measurement = measurement_of(setup, seed, change=-0.1)
            ours, theirs = far.step(measurement), near.step(measurement)
            assert ours.iterations == theirs.iterations > 0
            assert ours.power_setpoint == pytest.approx(theirs.power_setpoint, abs=1)
            assert ours.storage_power == pytest.approx(theirs.storage_power, abs=1)
        assert actor_counts(client) == [1, 2]
    assert released(client)


@pytest.mark.parametrize("coordinator", ["fast-gradient", "newton", "admm"])
@pytest.mark.parametrize("coupling", ["first-step", "horizon"])
def test_the_commands_equal_those_of_one_process(client, coordinator, coupling):
    keys = {"storage": True, "coordinator": coordinator, "coupling": coupling, "horizon": 3, "max_rounds": 30}
    keys["turbine_weights"] = {4: {"shaft": 200}}
    agents = {"groups": 3, "scheduler": client.scheduler.address}
    assert_same_commands(client, setup_of(**keys), setup_of(**keys, agents=agents))


def test_workers_need_neither_the_model_file_nor_the_built_in_turbine(client, tmp_path):
    turbine = replace(NREL_5MW, name="soft", tower_frequency=0.25, shaft_stiffness=5e8)
    path = tmp_path / "model.json"
    save_model(build_model(NREL_5MW, "pwa-2014"), path)
    agents = {"groups": 3, "scheduler": client.scheduler.address}
    near, far = (replace(setup_of(model=str(path), agents=a), turbine=turbine) for a in (None, agents))
    assert_same_commands(client, near, far, then=path.unlink)


def test_the_command_takes_a_scheduler(client, tmp_path):
    arguments = ["run", "high-wind", "--set", "duration_s=3", "--set", "warmup_s=0", "--no-report"]
    arguments += ["--out", str(tmp_path), "--scheduler", client.scheduler.address]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    far = load_comparison(tmp_path)
    near = compare(controllers="dmpc", overrides={"duration_s": 3, "warmup_s": 0})
    assert far.table.lost_groups["dmpc"] == 0
    assert np.abs(far["dmpc"].power_setpoint - near["dmpc"].power_setpoint).max() <= 1


def test_an_error_releases_the_actors(client):
    def fail(step, controller):
        assert actor_counts(client) == [1, 1]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_with({"scheduler": client.scheduler.address}, fail)
    assert released(client)


def test_a_bad_address_is_refused():
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        distributed_mpc(setup_of(agents={"scheduler": "nonsense://"}))


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs a signal that freezes a process")
def test_a_run_outlives_workers_that_die_or_hang():
    workers = []

    def harm(step, controller):
        if step == 2:
            workers.extend(map(psutil.Process, controller.host.client.run(os.getpid).values()))
            workers[0].kill()
        if step == 5:
            workers[1].suspend()
        if step == 9:
            workers[2].kill()

    run = run_with({"workers": 3, "groups": 5, "timeout_s": 3}, harm)
    notes = " ".join(run.notes)
    for words in (
        "At 2 s, the worker",
        "At 3 s, group",
        "At 5 s, the worker",
        "At 6 s, group",
        "no worker for",
    ):
        assert words in notes
    assert 3 * 10 < run.metrics["held_turbine_steps"] < 5 * 10
    assert run.metrics["tracking_rmse_mw"] < 0.005 * 40
    assert not any(worker.is_running() for worker in workers)
