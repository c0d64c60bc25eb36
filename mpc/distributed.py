"""Distributed MPC: the agents solve their own QPs, and a coordinator sets the price."""

from dataclasses import replace

from mpc.agents.turbine.formulation import Turbines
from mpc.coordination import Coordination, local_agent
from mpc.coordinators.fast_gradient import FastGradient
from mpc.coordinators.market import Market
from mpc.network.controller import NetworkedMpc
from mpc.predictive import PredictiveController, formulations
from mpc.problem import Formulation
from mpc.setup import Setup
from plant.signals import Measurement


def distributed_mpc(setup: Setup) -> PredictiveController:
    """The controller ``dmpc``: in one process, or over a network if ``mpc.agents`` or ``mpc.network`` is set."""
    if setup.settings.networked:
        return NetworkedMpc(setup)
    parts = formulations(setup)
    for part in parts:
        if isinstance(part, Turbines):
            part.make_ahead()
    return _in_one_process(setup, parts)


def _in_one_process(setup: Setup, parts: list[Formulation]) -> PredictiveController:
    agents = [local_agent(part, setup.settings) for part in parts]
    return PredictiveController(
        setup, agents, [part.field for part in parts], Coordination(agents, setup.settings)
    )


def convergence(setup: Setup, measurement: Measurement, rounds: int = 30) -> dict[str, list[float]]:
    """The fast gradient's imbalance in each round from a cold start, MW, for several step matrices L."""
    plain = {"coordinator": "fast-gradient", "agents": None, "network": None}
    setup = replace(setup, settings=setup.settings.model_copy(update=plain))
    controller = _in_one_process(setup, formulations(setup))
    flexibility, target = controller.open(measurement)
    curves: dict[str, list[float]] = {}
    if not flexibility.lowest[0] < target[0] < flexibility.highest[0]:
        return curves
    for caution in (1, 2, 5, 20):
        market = Market(controller.agents, flexibility, target, 1e-6, rounds)
        FastGradient(caution).clear(market)
        curves["L = ΣLᵢ" if caution == 1 else f"L = {caution}·ΣLᵢ"] = market.residuals
    return curves
