"""A worker's task: the dispatch and the storage's operation for a batch of periods."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from experiments.readers.network.model import Network
from experiments.studies.sizing.dispatch import Dispatch, Obstacle, Schedule
from experiments.studies.sizing.operation import UNLIMITED, Operation
from experiments.studies.sizing.outcomes import FAILED, INFEASIBLE, NO_DISPATCH, SOLVED
from experiments.studies.sizing.solving import TOLERANCE_MW
from experiments.studies.sizing.study import Study
from experiments.studies.sizing.system import farm_nodes
from plant.arrays import Floats

_DECIMALS = 6


class Periods:
    """Problem II if ``limited``, and else Problem I, with storage at ``buses``."""

    def __init__(self, network: Network, study: Study, buses: Sequence[int], limited: bool) -> None:
        self._network, self._study = network, study
        self._nodes = [network.node(bus, "storage.buses") for bus in buses]
        self._storage = study.storage if limited else UNLIMITED
        self._farms = network.placement(farm_nodes(network, study))
        self._limits = network.branch_values("limit_mw")
        self.dispatch = Dispatch(network, study.generators.band)
        self._operation = lru_cache(maxsize=32)(self._compiled)

    def _compiled(self, watched: tuple[int, ...]) -> Operation:
        return Operation(self._network, self._study, self._nodes, self._storage, watched)

    def operate(self, schedule: Schedule, deviation_mw: Floats) -> tuple[Floats | Obstacle | None, list[int]]:
        """The storage's power, and the branches that reach their limits.

        Few branches are ever full, so a limit joins the problem only when the optimum without it passes it.
        """
        loaded = np.abs(schedule.flow_mw) > self._limits - 2 * TOLERANCE_MW
        watched = set(np.flatnonzero(loaded).tolist())
        while True:
            operation = self._operation(tuple(sorted(watched)))
            power = operation.run(schedule, deviation_mw)
            if not isinstance(power, np.ndarray):
                return power, []
            over = np.abs(operation.flows(schedule, deviation_mw, power)).max(axis=0) - self._limits
            if not (passed := set(np.flatnonzero(over > TOLERANCE_MW).tolist()) - watched):
                return power, np.flatnonzero(over > -10 * TOLERANCE_MW).tolist()
            watched |= passed

    def run(self, wind_mw: Floats) -> dict[str, Any]:
        """One period's outcome, for the farms' power, steps by farms."""
        mean = wind_mw.mean(axis=0)
        schedule = self.dispatch.schedule(self._farms @ mean)
        if not isinstance(schedule, Schedule):
            return _unsolved(NO_DISPATCH, schedule)
        power, full = self.operate(schedule, wind_mw - mean)
        if not isinstance(power, np.ndarray):
            return _unsolved(INFEASIBLE, power)
        hours = self._study.step_s / 3600
        measures = {
            "exchange_mwh": np.abs(power).sum(axis=0) * hours,
            "power_mw": np.abs(power).max(axis=0),
            "energy_mwh": np.ptp(power.cumsum(axis=0), axis=0)
            * hours,  # the last sum is zero, like the start
        }
        return {
            "status": SOLVED,
            "full": sorted({self._network.branch_name(index) for index in full}),
            **{name: values.round(_DECIMALS).tolist() for name, values in measures.items()},
        }


def _unsolved(status: str, obstacle: Obstacle | None) -> dict[str, Any]:
    if obstacle is None:
        return {"status": FAILED, "limit": "none: the solver did not converge"}
    return {"status": status, "limit": obstacle.limit, "excess_mw": round(obstacle.excess_mw, _DECIMALS)}


@lru_cache(maxsize=2)
def _periods(case: str) -> Periods:
    network, study, buses, limited = json.loads(case)
    return Periods(Network.from_data(network), Study.model_validate(study), buses, limited)


def run_batch(payload: dict[str, Any]) -> list[dict[str, Any]]:
    """``case`` is JSON text, by which a worker finds the problems that it has compiled."""
    periods = _periods(payload["case"])
    return [periods.run(np.array(wind)) for wind in payload["wind_mw"]]
