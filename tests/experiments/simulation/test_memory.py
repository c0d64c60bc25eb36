"""The estimate counts the solver, and any limit on the process."""

import psutil
import pytest

from experiments import load_scenario
from experiments.simulation import memory
from experiments.simulation.experiment import Experiment
from plant.errors import InputError


@pytest.mark.parametrize("name", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_under_a_limit_on_the_process_cmpc_is_refused_where_dmpc_fits(name, monkeypatch):
    resource = pytest.importorskip("resource")
    dmpc, cmpc = (
        load_scenario("high-wind", {"duration_s": 5, "mpc.horizon": 20}, controllers=[kind])
        for kind in ("dmpc", "cmpc")
    )
    timeline, used = Experiment(dmpc).timeline, psutil.Process().memory_info()
    most = (used.vms if name == "RLIMIT_AS" else getattr(used, "data", used.rss)) + 6e9
    monkeypatch.setattr(memory, "machine_memory", lambda: 1e12)
    memory.check_memory(cmpc, 100_000, timeline)
    limits = {getattr(resource, name): (most, most)}
    monkeypatch.setattr(resource, "getrlimit", lambda which: limits.get(which, (resource.RLIM_INFINITY,) * 2))
    memory.check_memory(dmpc, 100_000, timeline)
    with pytest.raises(InputError, match="GB of memory"):
        memory.check_memory(cmpc, 100_000, timeline)
