"""D-MPC over a network. The turbines are in groups at its far end, and all other units at the coordinator."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from identification.models import build_model
from mpc.agents.agent import Agent
from mpc.agents.turbine.formulation import Turbines
from mpc.coordination import Coordination, local_agent
from mpc.coordinators.market import Market
from mpc.network.group import Host, InProcess
from mpc.network.links import Links
from mpc.network.proxy import Proxy
from mpc.network.record import Record
from mpc.predictive import PredictiveController, formulations
from mpc.registry import is_local
from mpc.settings import MAX_GROUPS, Agents
from mpc.setup import Setup
from mpc.shares import steady_powers
from plant.arrays import Floats
from plant.errors import InputError, import_extra
from plant.signals import Command, Measurement, Status


class NetworkedMpc(PredictiveController):
    """Worker processes and actors start at the first step, and last until `close`."""

    def __init__(self, setup: Setup) -> None:
        setup.refuse_mixed("dmpc under mpc.agents or mpc.network", "Leave those keys out.")
        settings, parts = setup.settings, formulations(setup)
        self._groups, self.host = _groups_and_host(setup)
        self.links, self.record = Links(setup, self._groups), Record(settings.network is not None)
        self._proxy = Proxy(setup, self._groups, self.host, self.links)
        agents: list[Agent] = [
            self._proxy if isinstance(part, Turbines) else local_agent(part, settings) for part in parts
        ]
        super().__init__(
            setup, agents, [part.field for part in parts], Coordination(agents, settings, self._cut_short)
        )
        self._agreed: Floats | None = None

    def _decide(self, measurement: Measurement) -> Command:
        restarted, self._expired = self.host.begin(), False
        measurement = self._estimation.inward(measurement)
        self._proxy.sense(measurement)
        command = super()._decide(measurement)
        hurried = command.status == Status.CAPPED and self._expired
        if command.status == Status.FAILED:
            self._proxy.announce_failure()
        held = np.repeat(~self._proxy.decided, [group.stop - group.start for group in self._groups])
        self.record.add(measurement.time, self.links, held, hurried)
        self.record.add_workers(measurement.time, restarted, self._proxy.down)
        # Holding is the turbine's own rule, so it works when its group's process is gone.
        before = measurement.power_setpoint if self._agreed is None else self._agreed
        self._agreed = np.where(held, before, command.power_setpoint)
        sustained = steady_powers(self.setup.mix, measurement.wind_speed, measurement.online)[0]
        return replace(command, power_setpoint=np.where(held, np.fmin(before, sustained), self._agreed))

    def close(self) -> None:
        """Release the workers. A later step starts them again."""
        self.host.close()

    def _cut_short(self, market: Market) -> bool:
        """At the deadline, and when those that answer cannot meet the target, where the price would run off."""
        (down, up), (lowest, highest, *_) = self._proxy.idle_room(), market.flexibility
        self._expired = self.links.expired
        return self._expired or not lowest[0] + down < market.target[0] < highest[0] - up

    def _available_wind(self, measurement: Measurement) -> float:
        return self._proxy.available()


def _groups_and_host(setup: Setup) -> tuple[list[slice], Host]:
    keys, model = setup.settings.agents or Agents(), build_model(setup.turbine, setup.settings.model)
    if not (keys.scheduler or keys.workers):
        groups = _split(setup, keys.groups or setup.turbines)
        return groups, InProcess(setup, model, groups)
    settings = setup.settings
    named = [entry.type for entry in (*settings.costs, *settings.limits)]
    for name in filter(is_local, [*named, settings.coordinator, settings.local_solver]):
        raise InputError(
            f"The workers of mpc.agents cannot import {name}. Put the class in a module of its own."
        )
    import_extra("distributed", "cluster")
    from mpc.network.actors import Actors
    from mpc.network.cluster import worker_count

    usual = min(worker_count(keys), setup.turbines)
    groups = _split(setup, keys.groups or (setup.turbines if setup.settings.network else usual))
    return groups, Actors(setup, model, groups, keys)


def _split(setup: Setup, count: int) -> list[slice]:
    """Neighbours in the turbines' order, in groups whose sizes differ by one at most."""
    if count > setup.turbines:
        raise InputError(f"mpc.agents.groups is {count}, for {setup.turbines} turbines. Give fewer groups.")
    if count > MAX_GROUPS:
        raise InputError(
            f"Each of {count} turbines would be its own agent, and the limit is {MAX_GROUPS}. "
            "Set mpc.agents.groups."
        )
    return [slice(*ends) for ends in pairwise(k * setup.turbines // count for k in range(count + 1))]
