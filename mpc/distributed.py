"""Distributed MPC: the agents solve their own QPs, and a coordinator sets the price."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from mpc.agents.agent import Agent, LocalAgent, Offer
from mpc.agents.proximal import ProximalAgent
from mpc.coordinators.admm import Admm
from mpc.coordinators.fast_gradient import FastGradient
from mpc.coordinators.market import Coordinator, Market
from mpc.coordinators.newton import Newton
from mpc.predictive import Outcome, PredictiveController, formulations
from mpc.problem import Formulation
from mpc.settings import Settings
from mpc.setup import Setup
from mpc.solvers import LocalSolver
from mpc.solvers.batch_solver import BatchSolver
from mpc.solvers.osqp_solver import OsqpSolver
from plant.arrays import Floats
from plant.signals import Measurement

COORDINATORS: dict[str, Callable[[], Coordinator]] = {
    "fast-gradient": FastGradient,
    "newton": Newton,
    "admm": Admm,
}
SOLVERS: dict[str, Callable[[], LocalSolver]] = {"osqp": OsqpSolver, "batch": BatchSolver}


def local_agent(formulation: Formulation, settings: Settings) -> LocalAgent:
    kind = ProximalAgent if COORDINATORS[settings.coordinator] is Admm else LocalAgent
    return kind(formulation, SOLVERS[settings.local_solver]())


class Coordination:
    def __init__(self, agents: Sequence[Agent], settings: Settings) -> None:
        self._agents, self._coordinator = agents, COORDINATORS[settings.coordinator]()
        self._limits = settings.tolerance_kw / 1e3, settings.max_rounds

    def optimise(self, offer: Offer, target: Floats) -> Outcome:
        market = Market(self._agents, offer, target, *self._limits)
        converged = self._coordinator.clear(market)
        return Outcome(market.imbalance.item(0), len(market.residuals), converged)


def distributed_mpc(setup: Setup) -> PredictiveController:
    if setup.settings.networked:
        from mpc.network.controller import NetworkedMpc

        return NetworkedMpc(setup)
    parts = formulations(setup)
    agents = [local_agent(part, setup.settings) for part in parts]
    return PredictiveController(
        setup, agents, [part.field for part in parts], Coordination(agents, setup.settings)
    )


def convergence(setup: Setup, measurement: Measurement, rounds: int = 30) -> dict[str, list[float]]:
    """The fast gradient's imbalance in each round from a cold start, MW, for several step matrices L."""
    plain = {"coordinator": "fast-gradient", "agents": None, "network": None}
    controller = distributed_mpc(replace(setup, settings=setup.settings.model_copy(update=plain)))
    offer, target = controller.open(measurement)
    curves: dict[str, list[float]] = {}
    if not offer.lowest[0] < target[0] < offer.highest[0]:
        return curves
    for caution in (1, 2, 5, 20):
        market = Market(controller.agents, offer, target, 1e-6, rounds)
        FastGradient(caution).clear(market)
        curves["L = ΣLᵢ" if caution == 1 else f"L = {caution}·ΣLᵢ"] = market.residuals
    return curves
